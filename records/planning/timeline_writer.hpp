#pragma once

#include "records/audit/resource_ledger.hpp"
#include "records/event_sink.hpp"
#include "records/planning/trace_tracks.hpp"

namespace troupe {

/// Streams a run as a timeline for Perfetto: a track for each slot, with its jobs, steps, waits and tasks,
/// and one for each resource, with its holders. `run.finished`, or else destruction, completes the file.
class timeline_writer : public event_sink {
 public:
  /// `out` must outlive the writer.
  explicit timeline_writer(std::ostream& out) : out_(out), tracks_(out) {}
  ~timeline_writer() override { close(); }

  void write(const event& happened) override;
  void flush() override { out_.flush(); }

 private:
  /// What a slice shows (its category), and which one.
  using slice_key = std::pair<std::string_view, std::string>;

  void write_of_job(const event& happened);
  void begin(const event& happened, slice_key key, const std::string& name,
             trace_tracks::placing where = trace_tracks::placing::anywhere);
  bool end(const job_key& job, const slice_key& key, const json& details = {});
  void end_barrier_waits(const job_key& job);
  void end_job(const job_key& job, const json& details);
  void grant(const event& granted);
  std::size_t track_of_slot(const std::string& slot);
  void close();

  std::ostream& out_;
  trace_tracks tracks_;
  audit::resource_ledger ledger_;
  std::map<std::string, std::size_t> slot_tracks_;
  std::map<audit::resource, std::size_t> resource_tracks_;
  std::map<job_key, std::multimap<slice_key, trace_tracks::slice>> open_;
  duration now_{};
  bool is_closed_ = false;
};

}  // namespace troupe
