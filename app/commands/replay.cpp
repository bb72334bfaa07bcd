#include <fmt/format.h>

#include <iostream>

#include "app/commands/commands.hpp"
#include "app/shared_flags.hpp"
#include "config/text.hpp"
#include "engine/loading/load.hpp"
#include "engine/log.hpp"
#include "engine/running/execute.hpp"
#include "engine/running/trace_file.hpp"
#include "engine/trials/rejudge.hpp"
#include "records/store/bundle.hpp"
#include "records/store/manifest.hpp"
#include "terminal/run_report.hpp"

namespace troupe {
namespace {

int print_rejudged(const std::vector<rejudged_job>& jobs, bool as_json) {
  auto verdict = outcome::pass;
  json changed = json::array();
  json entries = json::array();
  for (const auto& job : jobs) {
    verdict = worst(verdict, job.untested.empty() ? job.now : outcome::fail);
    if (as_json) entries.push_back(job.entry);
    if (!job.changed()) continue;
    const auto& entry = job.entry;
    changed.push_back({{"slot", entry["slot"]},
                       {"cycle", entry["cycle"]},
                       {"serial", entry["serial"]},
                       {"was", entry["was"]},
                       {"now", entry["outcome"]},
                       {"reason", job.reason}});
    if (as_json) continue;
    std::cout << printable(fmt::format("{} ({}, cycle {}): {} -> {}  {}\n", text_member(entry, "serial"),
                                       text_member(entry, "slot"), to_text(entry["cycle"]),
                                       to_string(job.was), text_member(entry, "outcome"), job.reason));
  }
  std::cout << (as_json ? to_text({{"outcome", to_string(verdict)},
                                   {"changed", changed},
                                   {"jobs", std::move(entries)}})
                        : fmt::format("{} of {} verdicts would change.", changed.size(), jobs.size()))
            << '\n';
  return exit_status(verdict);
}

bool is_in_live_bundle(const std::filesystem::path& trace) {
  std::error_code missing;
  const auto file = std::filesystem::canonical(trace, missing);
  return file.filename() == store::trace_name && store::is_live(file.parent_path());
}

class replay_command : public verb {
 public:
  description describe() const override {
    return {"replay", "Repeat a recorded run without hardware",
            "troupe replay monday.trace --plan tighter-limits.json"};
  }

  void declare(flag_list& flags) override {
    flags.add("TRACE", trace_, "A trace, or a bundle's folder");
    flags.add("--plan", changed_plan_,
              "Judge the recorded values by this plan, and list the verdicts that change");
    declare_flags(flags, show_);
  }

  int run() override {
    try {
      // Asked first: a run that is over by now has written all of its trace.
      is_live_ = is_in_live_bundle(trace_file::path_of(trace_));
      trace_file trace(trace_);
      refuse_overwriting({trace_file::path_of(trace_), changed_plan_}, {show_.events, show_.timeline});
      warn_of_broken_seal();
      is_of_earlier_release_ = trace.reader().header().recipe.format < trace_format;
      diagnostics found;
      const auto setup = load_setup(trace.reader().header().recipe, {load_purpose::replay}, found);
      if (found.has_errors())
        throw trace_error(1, "the plan in the trace does not load: " + to_string(found.sorted().front()));
      return changed_plan_.empty() ? replay(*setup, trace.reader()) : judge_again(*setup, trace.reader());
    } catch (const trace_error& failure) {
      return trace_file::refuse(trace_, failure);
    }
  }

 private:
  void warn_of_broken_seal() const {
    std::error_code ignored;
    if (!std::filesystem::exists(std::filesystem::path(trace_) / store::manifest_name, ignored)) return;
    for (const auto& fault : store::check_manifest(trace_))
      log::warning(fmt::format("the bundle's seal is broken ({}: {})", fault.file, fault.problem));
  }

  /// Returns whether the replay matched as far as the trace goes.
  bool explain(const replay_end& end) const {
    if (end.cut_short) {
      log::warning(is_live_ ? "this bundle is still being written; it was replayed as far as it goes, and "
                              "jobs that are still running show as ERROR"
                            : "the trace is cut short, as by a crash; it was replayed up to the cut, and "
                              "unfinished jobs show as "
                              "ERROR");
    }
    if (end.difference.empty()) return true;
    diagnostics found;
    found.add({trace_file::path_of(trace_),
               {end.difference_line, 1},
               true,
               "the replay differs from the recorded run: " + end.difference +
                   (is_of_earlier_release_ ? ". An earlier release recorded it, so the cause is most likely "
                                             "a fault that has since been corrected"
                                           : "")});
    return log::report(found);
  }

  /// A service's run has no end to wait for, so its jobs so far decide. Any other has no verdict before its
  /// end.
  bool is_judged_so_far(const run_setup& setup, const replay_end& end) const {
    return end.cut_short && is_live_ && setup.recipe.served;
  }

  int replay(const run_setup& setup, trace_reader& trace) const {
    run_report report(show_, console_options{.quiet = true}, true);
    const auto end = execute_replay(setup, trace, report.sink());
    json facts{{"identical", end.difference.empty()}, {"cut_short", end.cut_short}};
    if (!end.difference.empty()) facts["difference"] = end.difference;
    if (end.cut_short && is_live_) facts["live"] = true;
    if (is_judged_so_far(setup, end)) report.judge_by_jobs_so_far();
    const auto status = report.finish({{"replay", std::move(facts)}});
    if (!explain(end)) return exit_status(outcome::error);
    const auto* extent = is_live_ ? " so far" : ", up to the cut";
    if (!show_.json_only)
      std::cout << "\nThe replay is identical to the recorded run" << (end.cut_short ? extent : "") << ".\n";
    return status;
  }

  int judge_again(const run_setup& setup, trace_reader& trace) const {
    if (!show_.events.empty() || !show_.timeline.empty())
      throw refusal{"--plan repeats no single run; leave out --events and --timeline"};
    diagnostics found;
    const auto changed = read_source(changed_plan_, found);
    run_summary recorded;
    recorded_calls calls;
    const auto end =
        execute_replay(setup, trace, recorded, std::bind_front(&recorded_calls::add_replayed, &calls));
    if (!explain(end)) return exit_status(outcome::error);
    const auto jobs =
        changed ? rejudge(setup.recipe, *changed, recorded, calls, found) : std::vector<rejudged_job>();
    if (!log::report(found)) return exit_refused;
    const auto status = print_rejudged(jobs, show_.json_only);
    return end.cut_short && !is_judged_so_far(setup, end) ? exit_status(outcome::error) : status;
  }

  std::string trace_;
  std::string changed_plan_;
  report_choices show_;
  bool is_live_ = false;
  bool is_of_earlier_release_ = false;
};

}  // namespace

std::unique_ptr<verb> replay_verb() {
  return std::make_unique<replay_command>();
}

}  // namespace troupe
