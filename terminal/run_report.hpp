#pragma once

#include <iostream>

#include "engine/refusal.hpp"
#include "records/output_file.hpp"
#include "records/planning/line_report.hpp"
#include "records/planning/timeline_writer.hpp"
#include "records/summary.hpp"
#include "terminal/console.hpp"

namespace troupe {

/// What to show of a run.
struct report_choices {
  std::string events;
  std::string timeline;
  bool json_only = false;
  /// A service prints none, and so need not remember the faults of a long loop.
  bool has_table = true;
  slow_reader reader = slow_reader::is_waited_for;
};

/// Refuses an output path that is one of the inputs, an earlier output or a record. Empty paths are skipped.
void refuse_overwriting(const std::vector<std::string>& inputs, const std::vector<std::string>& outputs);

/// All that a run tells the user: the console, the files that flags ask for, and the summary.
class run_report {
 public:
  /// With `plans_line`, it adds units per hour, the use of resources and the bottleneck.
  run_report(const report_choices& flags, std::optional<console_options> console, bool plans_line);

  event_sink& sink() { return sinks_; }

  /// For a run that goes on: gives the summary the worst outcome of its jobs, in place of ERROR.
  void judge_by_jobs_so_far();

  /// Prints the summary, with the members of `extra` in its JSON form, and returns the exit status.
  int finish(json extra = json::object(), std::ostream& out = std::cout);

  /// For a service, which prints by itself: ends the files, and returns why one is not whole.
  std::optional<std::string> close_files();
  std::optional<std::string> failure() const { return sinks_.failure(); }
  bool is_json() const { return flags_.json_only; }
  const run_summary& summary() const { return summary_; }

 private:
  report_choices flags_;
  run_summary summary_;
  std::optional<event_file> events_;
  std::optional<output_stream> timeline_file_;
  std::optional<timeline_writer> timeline_;
  std::optional<line_report> line_;
  std::unique_ptr<event_sink> console_;
  sink_list sinks_;
};

}  // namespace troupe
