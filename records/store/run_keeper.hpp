#pragma once

#include <filesystem>
#include <memory>

#include "config/document.hpp"
#include "config/snapshot.hpp"
#include "records/event_sink.hpp"

namespace troupe {

struct run_description {
  std::filesystem::path data_folder;
  source_file plan;
  std::optional<source_file> station;
  bool simulated = false;
  /// The hash of the snapshot, and what it consists of. It is stored once, however many runs have it.
  std::string snapshot;
  frozen_files files;
  json overrides = json::object();
};

/// Records one run, in the database and in a bundle of its own, and stands in front of every other reader.
///
/// Events reach `announce` in order, but a verdict and all that follows it only once the verdict is on disk,
/// which is at the next `flush`. A verdict that could not be stored is passed on as an ERROR that says so.
/// The paths of attachments are passed on as those of the copies, relative to the data folder.
///
/// Memory does not grow with finished jobs. Any number of keepers, in any processes, may share a folder.
class run_keeper : public event_sink {
 public:
  /// Also recovers earlier runs that died. Throws std::runtime_error, with the fix, if the folder is
  /// unusable.
  run_keeper(const run_description& run, event_sink& announce);
  /// Seals the bundle if `seal` was not called, without announcing anything more.
  ~run_keeper() override;

  // A failure to store never makes these throw: it shows in `failure`.
  void write(const event& happened) override;
  void sample(const channel_sample& taken) override;
  void flush() override;

  /// Why this keeper, or else `announce`, no longer keeps results.
  std::optional<std::string> failure() const override;

  std::filesystem::path bundle_path() const;
  /// Of the events and samples that have been written.
  std::uint64_t bundle_bytes() const;
  /// Where the run's trace belongs. Close it before sealing.
  std::filesystem::path trace_path() const;

  /// Flushes, and closes the record. If that fails, `failure` says why and a later command tries again.
  void seal();

 private:
  class state;
  std::unique_ptr<state> state_;
};

}  // namespace troupe
