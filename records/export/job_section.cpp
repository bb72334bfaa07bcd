#include "records/export/job_section.hpp"

#include <fmt/format.h>

#include <cmath>

#include "records/export/escaping.hpp"
#include "records/export/formats.hpp"
#include "records/export/job_figures.hpp"
#include "records/export/plot.hpp"
#include "records/export/reading_text.hpp"

namespace troupe::exports {
namespace {

constexpr double no_number = std::numeric_limits<double>::quiet_NaN();

/// Where a value lies within its limits. A one-sided limit has no scale, so it has no gauge.
std::string limit_gauge(const json& measurement) {
  const double value = number_member(measurement, "value", no_number);
  const scale x{number_member(measurement, "min", no_number), number_member(measurement, "max", no_number),
                22, 88};
  if (!std::isfinite(value) || !std::isfinite(x.least) || !std::isfinite(x.most) || x.least >= x.most)
    return {};
  return fmt::format(R"(<svg class="gauge" viewBox="0 0 110 14"><path class="grid" d="M0 7H110"/>)"
                     R"(<rect class="PASS" x="22" y="2" width="66" height="10" rx="2"/>)"
                     R"(<circle class="{}" cx="{:.1f}" cy="7" r="3.5"/></svg>)",
                     member(measurement, "outcome") == "FAIL" ? "out" : "in",
                     std::clamp(x(value), 4.0, 106.0));
}

std::string measurement_cells(const json& measurement) {
  const bool curve = !member(measurement, "curve").is_null();
  const auto value = curve ? "<span class=\"dim\">plotted below</span>" : markup(reading_text(measurement));
  const bool judged = !member(measurement, "outcome").is_null();
  return fmt::format(
      R"(<td class="name">{}</td><td class="value">{}</td><td class="rule">{}</td><td>{}</td><td class="verdict">{}</td>)",
      markup_member(measurement, "name"), value, markup_member(measurement, "limit"),
      limit_gauge(measurement), judged ? outcome_badge(outcome_member(measurement)) : "");
}

/// A step or a background task. `title` is markup.
void write_execution(const json& step, const std::string& title, const std::string& time, std::ostream& out) {
  const auto& measurements = member(step, "measurements");
  const bool counts = member(step, "counts") != false;
  out << fmt::format(R"(<tbody{0}><tr><td rowspan="{1}" class="step">{2}</td><td rowspan="{1}">{3}</td>)"
                     R"(<td rowspan="{1}" class="number">{4}</td>)",
                     counts ? "" : R"( class="uncounted")", std::max<std::size_t>(measurements.size(), 1),
                     title, outcome_badge(outcome_member(step)), time);
  if (measurements.empty()) out << R"(<td colspan="5"></td></tr>)";
  const char* opening = "";
  for (const auto& measurement : measurements)
    out << std::exchange(opening, "<tr>") << measurement_cells(measurement) << "</tr>";
  if (const auto error = markup_member(step, "error"); !error.empty())
    out << R"(<tr><td></td><td colspan="7"><pre>)" << error << "</pre></td></tr>";
  out << "</tbody>\n";
}

std::string step_title(const json& step) {
  std::vector<std::string> notes;
  if (const auto stage = markup_member(step, "stage"); !stage.empty() && stage != "steps")
    notes.push_back(stage);
  if (number_member(step, "attempt") > 1) notes.push_back("attempt " + markup_member(step, "attempt"));
  if (member(step, "counts") == false) notes.emplace_back("does not count");
  if (member(step, "unjudged") == true) notes.emplace_back("not judged");
  const auto name = markup_member(step, member(step, "name").is_null() ? "id" : "name");
  return notes.empty() ? name : fmt::format("{} <small>{}</small>", name, fmt::join(notes, ", "));
}

/// A table's head repeats on each page, so that a loose sheet still names its unit.
std::string printed_heading(const json& job) {
  return fmt::format(R"(<tr class="printed"><th colspan="8">{}, job {}</th></tr>)",
                     markup_member(job, "serial"), markup_member(job, "id"));
}

void write_steps(const json& job, std::ostream& out) {
  if (member(job, "steps").empty()) return;
  out << R"(<table class="steps"><thead>)" << printed_heading(job)
      << R"(<tr><th>Step</th><th>Outcome</th><th class="number">Time</th>)"
         R"(<th>Measurement</th><th>Value</th><th colspan="3">Limit</th></tr></thead>)";
  for (const auto& step : member(job, "steps")) {
    const double seconds = number_member(step, "end_s") - number_member(step, "start_s");
    write_execution(step, step_title(step), fmt::format("{:.3f} s", seconds), out);
  }
  for (const auto& task : member(job, "tasks")) {
    const auto title = fmt::format("{} <small>background task, {}</small>", markup_member(task, "step"),
                                   markup_member(task, "reason"));
    write_execution(task, title, "", out);
  }
  out << "</table>\n";
}

/// As plain text.
std::string event_sentence(const json& happened) {
  const auto kind = text_member(happened, "kind");
  if (kind == "log") return text_member(happened, "text");
  if (kind == "prompt.shown")
    return fmt::format("Prompt: {}\n{}", text_member(happened, "title"), text_member(happened, "body"));
  auto sentence = kind == "prompt.answered" ? "Answer" : kind;
  const char* separator = ": ";
  for (const auto& [key, value] : happened.items()) {
    constexpr std::array<std::string_view, 6> shown_apart{"t",    "kind",      "severity",
                                                          "step", "prompt_id", "measurements"};
    if (value.is_null() || std::ranges::find(shown_apart, key) != shown_apart.end()) continue;
    sentence += fmt::format("{}{} {}", std::exchange(separator, ", "), key, to_display(value));
  }
  return sentence;
}

void write_log(const json& job, std::ostream& out) {
  if (member(job, "events").empty()) return;
  out << R"(<h4>Log, prompts and alarms <small>from the job's start</small></h4><table class="log">)";
  for (const auto& happened : member(job, "events")) {
    out << fmt::format(
        R"(<tr class="{}"><td class="number">{:.3f} s</td><td>{}</td><td><pre>{}</pre></td></tr>)",
        markup_member(happened, "severity"), number_member(happened, "t") - number_member(job, "start_s"),
        markup_member(happened, "step"), markup(event_sentence(happened)));
  }
  out << "</table>\n";
}

void write_facts(const json& job, std::ostream& out) {
  const auto fact = [&](std::string_view name, const json& value) {
    if (value.empty() || to_display(value).empty()) return;
    out << fmt::format("<div><dt>{}</dt><dd>{}</dd></div>", markup(name), markup(to_display(value)));
  };
  out << "<dl>";
  fact("Job", member(job, "id"));
  fact("Slot", member(job, "slot"));
  fact("Cycle", member(job, "cycle"));
  fact("Started", readable_start(job));
  fact(member(job, "interrupted") == true ? "Until its last finished step" : "Duration",
       fmt::format("{:.3f} s", number_member(job, "duration_s")));
  fact("Operator", member(job, "operated_by"));
  fact("Plan version", member(job, "plan_version"));
  for (const auto& [name, value] : member(job, "overrides").items()) fact("Set: " + name, value);
  fact("Snapshot", member(job, "snapshot"));
  for (const auto* group : {"unit", "metadata"}) {
    for (const auto& [key, value] : member(job, group).items()) fact(key, value);
  }
  out << "</dl>\n";
}

}  // namespace

std::string outcome_badge(outcome result) {
  return fmt::format(R"(<b class="badge {0}">{0}</b>)", to_string(result));
}

std::string readable_start(const json& job) {
  const auto started = text_member(job, "started_at");
  return fmt::format("{} {} UTC", started.substr(0, 10), started.substr(11, 8));
}

void write_job_section(const store::archive& results, const json& job, std::ostream& out) {
  out << fmt::format(R"(<article id="job-{}"><h3>{} {}{}{}</h3>)", markup_member(job, "id"),
                     outcome_badge(outcome_member(job)), markup_member(job, "serial"),
                     member(job, "serial_generated") == true ? " <small>generated serial</small>" : "",
                     member(job, "simulated") == true ? " <small>simulated</small>" : "");
  for (const auto& happened : member(job, "events")) {
    if (member(happened, "kind") != "channel.unsafe") continue;
    out << fmt::format(R"(<pre class="notice error"><b>NOT SAFE:</b> '{}' could not be set to {}: {}</pre>)",
                       markup_member(happened, "channel"), markup_member(happened, "value"),
                       markup_member(happened, "error"));
  }
  write_facts(job, out);
  if (const auto error = markup_member(job, "error"); !error.empty())
    out << R"(<pre class="notice error">)" << error << "</pre>";
  for (const auto& warning : member(job, "warnings"))
    out << R"(<pre class="notice warning">)" << markup(to_display(warning)) << "</pre>";
  write_steps(job, out);
  write_job_figures(results, job, out);
  write_log(job, out);
  out << "</article>\n";
}

}  // namespace troupe::exports
