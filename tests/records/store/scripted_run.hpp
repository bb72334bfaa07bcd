#pragma once

#include <cstdlib>
#include <vector>

#include "records/store/archive.hpp"
#include "records/store/run_keeper.hpp"
#include "records/summary.hpp"

namespace troupe::testing {

/// A folder that is removed afterwards. Its name has the characters that are special in SQLite's URIs.
class scratch_data {
 public:
  scratch_data() {
    auto name = (std::filesystem::temp_directory_path() / "troupe %41?#-XXXXXX").string();
    if (::mkdtemp(name.data()) == nullptr) throw std::runtime_error("cannot create " + name);
    path_ = name;
  }
  scratch_data(const scratch_data&) = delete;
  scratch_data& operator=(const scratch_data&) = delete;
  ~scratch_data() { std::filesystem::remove_all(path_); }

  const std::filesystem::path& path() const { return path_; }

  json jobs(const store::job_filter& filter = {},
            store::job_detail detail = store::job_detail::summary) const {
    json found = json::array();
    store::archive(path_).for_each_job(filter, detail, [&](const json& job) { found.push_back(job); });
    return found;
  }

 private:
  std::filesystem::path path_;
};

/// Feeds a keeper with the events that a test dictates, and listens to what it announces.
class scripted_run : public event_sink {
 public:
  explicit scripted_run(const scratch_data& data, const std::string& plan = "board", bool simulated = false)
      : keeper({data.path(),
                {"plans/board.method.toml", "name = 'board'\n"},
                source_file{"line.toml", ""},
                simulated},
               *this) {
    emit(event_kind::run_started, {}, "", {{"format", 1}, {"plan", plan}, {"station", "line-3"}});
  }

  void emit(event_kind kind, const job_key& job, const std::string& step, const json& fields) {
    keeper.write({kind, job, step, fields, severity::info, from_seconds(now_s), ++seq_});
  }

  job_key start(const std::string& serial, const std::string& slot = "slot_1", bool generated = false) {
    job_key job{slot, ++cycles_[slot]};
    emit(event_kind::job_started, job, "", {{"serial", serial}, {"serial_generated", generated}});
    return job;
  }

  /// A passing step of one second, but for what `changes` says.
  void step(const job_key& job, const std::string& id, const json& changes = json::object()) {
    json fields{{"attempt", 1},       {"index", 0},       {"stage", "steps"},
                {"outcome", "PASS"},  {"counts", true},   {"start_s", now_s},
                {"end_s", now_s + 1}, {"error", nullptr}, {"measurements", json::array()}};
    fields.update(changes);
    now_s += 1;
    emit(event_kind::step_finished, job, id, fields);
  }

  void finish(const job_key& job, const std::string& verdict) {
    emit(event_kind::job_finished, job, "", {{"outcome", verdict}});
  }

  void end() {
    emit(event_kind::run_finished, {}, "", {{"outcome", "PASS"}});
    keeper.seal();
  }

  void write(const event& happened) override {
    heard.push_back(happened);
    summary.write(happened);
  }

  double now_s = 0;
  std::vector<event> heard;
  run_summary summary;
  run_keeper keeper;

 private:
  std::uint64_t seq_ = 0;
  std::map<std::string, int> cycles_;
};

}  // namespace troupe::testing
