#include "terminal/run_report.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <cstring>
#include <iostream>
#include <set>

#include "engine/loading/plan_choices.hpp"
#include "engine/log.hpp"
#include "records/store/schema.hpp"
#include "terminal/result_table.hpp"

namespace troupe {

void refuse_overwriting(const std::vector<std::string>& inputs, const std::vector<std::string>& outputs) {
  const auto resolved = [](const std::string& path) {
    std::error_code ignored;
    return path.empty() ? "" : std::filesystem::weakly_canonical(std::filesystem::absolute(path), ignored);
  };
  std::set<std::filesystem::path> taken;
  for (const auto& path : inputs) taken.insert(resolved(path));
  for (const auto& path : outputs) {
    if (!path.empty() && store::is_among_records(path))
      throw refusal{fmt::format("{} is among the records of a data folder; choose another name", path)};
    if (path.empty() || path.starts_with("/dev/") || taken.insert(resolved(path)).second) continue;
    throw refusal{fmt::format(
        "{} is already one of this command's files and would be overwritten; choose another name", path)};
  }
}

run_report::run_report(const report_choices& flags, std::optional<console_options> console, bool plans_line)
    : flags_(flags),
      summary_(flags.json_only   ? kept_steps::faults_and_text
               : flags.has_table ? kept_steps::faults
                                 : kept_steps::none) {
  sinks_.add(summary_);
  if (!flags.events.empty()) sinks_.add(events_.emplace(flags.events, flags.reader));
  if (!flags.timeline.empty())
    sinks_.add(timeline_.emplace(timeline_file_.emplace(flags.timeline, flags.reader)));
  if (plans_line) sinks_.add(line_.emplace());
  if (!console) return;
  console->output_fd = flags.json_only ? STDERR_FILENO : STDOUT_FILENO;
  console_ = open_console(std::move(*console));
  sinks_.add(*console_);
}

void run_report::judge_by_jobs_so_far() {
  const auto heading = summary_.heading();
  auto verdict = heading.contains("errors") || heading.contains("unsafe") ? outcome::error : outcome::pass;
  for (const auto* job : summary_.jobs()) verdict = worst(verdict, job->verdict());
  summary_.write({.kind = event_kind::run_finished,
                  .fields = {{"outcome", to_string(verdict)}},
                  .t = summary_.length()});
}

std::optional<std::string> run_report::close_files() {
  sinks_.flush();
  if (events_) events_->finish();
  auto failure = sinks_.failure();
  console_.reset();
  timeline_.reset();
  if (timeline_file_) timeline_file_->file.finish();
  return timeline_file_ && !failure ? timeline_file_->file.failure() : failure;
}

int run_report::finish(json extra, std::ostream& out) {
  auto failure = close_files();
  if (flags_.json_only) {
    if (line_) extra["line"] = line_->to_json();
    summary_.print_json(out, extra);
    if (!out.flush()) failure = "cannot write the summary to standard output";
  } else {
    print_results(out, summary_, wants_colour(STDOUT_FILENO));
    if (line_) line_->print(out << '\n');
  }
  if (failure) log::error(*failure);
  return exit_status(failure ? outcome::error : summary_.verdict());
}

}  // namespace troupe
