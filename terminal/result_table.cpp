#include "terminal/result_table.hpp"

#include <fmt/format.h>

#include "terminal/event_lines.hpp"
#include "terminal/fixture_view.hpp"

namespace troupe::terminal {
namespace {

using job_list = std::vector<const job_summary*>;

constexpr std::size_t most_jobs_unfolded = 32;
constexpr std::size_t most_listed = 100;

double seconds_of(const json& entry) {
  const auto& seconds = member(entry, "duration_s");
  return seconds.is_number() ? seconds.get<double>() : 0;
}

std::string job_title(const json& job) {
  const auto cycle = member(job, "cycle") == 1 ? "" : " #" + to_text(member(job, "cycle"));
  return one_line(fmt::format("{}{}, unit {}", text_member(job, "slot"), cycle, text_member(job, "serial")));
}

/// What makes a verdict worth less than it seems.
struct caveats {
  std::size_t generated_serials = 0;
  std::size_t auto_acknowledged = 0;
  std::size_t unjudged = 0;

  void add(const job_summary& summary) {
    const auto& job = summary.entry();
    if (member(job, "serial_generated") == true) ++generated_serials;
    for (const auto& prompt : member(job, "prompts")) {
      if (text_member(prompt, "by") == "auto_acknowledge") ++auto_acknowledged;
    }
    unjudged += summary.unjudged_steps();
  }

  std::string text() const {
    lines parts;
    if (generated_serials > 0)
      parts.push_back(generated_serials == 1 ? "generated serial"
                                             : counted(generated_serials, "generated serial"));
    if (auto_acknowledged > 0) parts.push_back(counted(auto_acknowledged, "prompt") + " auto-acknowledged");
    if (unjudged > 0) parts.push_back(counted(unjudged, "step") + " unjudged");
    return fmt::format("{}", fmt::join(parts, ", "));
  }
};

void print_job_table(std::ostream& out, const job_list& jobs, palette paint) {
  if (jobs.empty()) return;
  std::vector<lines> rows{{"Slot", "Cycle", "Serial", "Outcome", "Time", ""}};
  for (const auto* job : jobs) {
    const auto& entry = job->entry();
    caveats notes;
    notes.add(*job);
    rows.push_back({one_line(text_member(entry, "slot")), to_text(member(entry, "cycle")),
                    one_line(text_member(entry, "serial")), paint(job->verdict()),
                    time_text(seconds_of(entry)), paint(tint::dim, notes.text())});
  }
  std::vector<std::size_t> widths(rows[0].size());
  for (const auto& row : rows) {
    for (std::size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], width_of(row[i]));
  }
  for (const auto& row : rows) {
    std::string line;
    for (std::size_t i = 0; i < row.size(); ++i) line += padded(row[i], widths[i] + 2);
    line.erase(line.find_last_not_of(' ') + 1);
    out << (&row == rows.data() ? paint(tint::bold, line) : line) << '\n';
  }
}

/// Prints the table, with counts for the jobs that it leaves out, and returns those in it.
job_list print_jobs(std::ostream& out, const job_list& jobs, palette paint) {
  job_list listed;
  outcome_counts left_out{};
  caveats notes;
  for (const auto* job : jobs) {
    const bool folds = jobs.size() > most_jobs_unfolded && is_good(job->verdict());
    if (folds || listed.size() == most_listed) {
      ++left_out.at(static_cast<std::size_t>(job->verdict()));
      notes.add(*job);
    } else {
      listed.push_back(job);
    }
  }
  print_job_table(out, listed, paint);
  if (listed.size() < jobs.size()) {
    out << "Not listed: " << outcome_totals(left_out, paint);
    out << (notes.text().empty() ? "" : " (" + notes.text() + ")") << '\n';
  }
  return listed;
}

std::string result_lines(const std::string& what, const json& result, bool counts, palette paint) {
  const auto verdict = parse_outcome(text_member(result, "outcome"));
  if (!verdict || is_good(*verdict)) return {};
  auto text = fmt::format("  {} {}{}\n", one_line(what), paint(*verdict), counts ? "" : " (not counted)");
  for (const auto& failed : failed_measurements(result)) text += "    " + failed + '\n';
  if (const auto error = text_member(result, "error"); !error.empty())
    text += "    " + hanging(error, "    ") + '\n';
  return text;
}

void print_faults(std::ostream& out, const json& job, palette paint) {
  constexpr std::size_t most_uncounted = 3;
  std::string text;
  if (const auto error = text_member(job, "error"); !error.empty())
    text += "  " + paint(tint::red, "error: ") + hanging(error, "    ") + '\n';
  std::size_t uncounted = 0;
  for (const auto& step : member(job, "steps")) {
    const bool counts = member(step, "counts") != false;
    const auto& attempt = member(step, "attempt");
    const auto what = text_member(step, "id") + (attempt > 1 ? ", attempt " + to_text(attempt) + "," : "");
    const auto told = result_lines(what, step, counts, paint);
    if (!told.empty() && (counts || ++uncounted <= most_uncounted)) text += told;
  }
  if (uncounted > most_uncounted)
    text += fmt::format("  and {} not counted\n", counted(uncounted - most_uncounted, "more result"));
  for (const auto& task : member(job, "tasks")) {
    if (text_member(task, "reason") != "stopped")
      text += result_lines("task " + text_member(task, "task"), task, true, paint);
  }
  if (!text.empty()) out << '\n' << paint(tint::bold, job_title(job)) << '\n' << text;
}

/// A warning that many jobs share is printed once.
void print_warnings(std::ostream& out, const job_list& jobs, palette paint) {
  std::map<std::string, job_list> by_text;
  for (const auto* job : jobs) {
    for (const auto& warning : member(job->entry(), "warnings")) by_text[to_display(warning)].push_back(job);
  }
  std::size_t printed = 0;
  for (const auto& [text, warned] : by_text) {
    if (printed++ == most_listed) {
      out << "and " << counted(by_text.size() - most_listed, "more warning") << '\n';
      break;
    }
    out << (printed == 1 ? "\n" : "") << paint(tint::yellow, "warning: ") << job_title(warned[0]->entry());
    if (warned.size() > 1) out << " and " << warned.size() - 1 << " more";
    out << ": " << hanging(text, "    ") << '\n';
  }
}

void print_report(std::ostream& out, const run_summary& run, palette paint) {
  const auto heading = run.heading();
  for (const auto& unsafe : member(heading, "unsafe"))
    out << (unsafe.contains("made_safe") ? paint(tint::yellow, "Made safe only later: " + unsafe_text(unsafe))
                                         : paint(tint::red, "NOT SAFE: " + unsafe_text(unsafe)))
        << '\n';
  for (const auto& error : member(heading, "errors"))
    out << paint(tint::red, "error: ") << hanging(to_display(error), "    ") << '\n';
  if (heading.contains("unsafe") || heading.contains("errors")) out << '\n';

  const auto jobs = run.jobs();
  for (const auto* job : print_jobs(out, jobs, paint)) print_faults(out, job->entry(), paint);
  print_warnings(out, jobs, paint);

  lines live;
  for (const auto& output : member(heading, "live"))
    live.push_back(one_line(
        fmt::format("{} at {}", text_member(output, "channel"), to_display(member(output, "value")))));
  if (!live.empty())
    out << '\n' << paint(tint::yellow, "Still live: ") << fmt::format("{}\n", fmt::join(live, ", "));

  lines stand_ins;
  for (const auto& replaced : member(heading, "stand_ins"))
    stand_ins.push_back(one_line(to_display(replaced)));
  if (!stand_ins.empty()) out << fmt::format("\nStood in for: {}\n", fmt::join(stand_ins, ", "));

  outcome_counts counts{};
  for (const auto* job : jobs) ++counts.at(static_cast<std::size_t>(job->verdict()));
  out << fmt::format("\n{}: {} in {}", paint(run.verdict()), counted(jobs.size(), "job"),
                     time_text(to_seconds(run.length())));
  out << (jobs.empty() ? "" : " (" + outcome_totals(counts, paint) + ")") << '\n';
}

}  // namespace
}  // namespace troupe::terminal

void troupe::print_results(std::ostream& out, const run_summary& run, bool colour) {
  terminal::print_report(out, run, {colour});
}
