#include "records/export/job_section.hpp"

#include <fmt/format.h>

#include <cmath>

#include "records/export/attachments.hpp"
#include "records/export/escaping.hpp"
#include "records/export/formats.hpp"
#include "records/export/plot.hpp"
#include "records/store/digest.hpp"

namespace troupe::exports {
namespace {

constexpr std::uintmax_t largest_embedded_image = 4U << 20U;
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
  const auto value =
      curve ? "<span class=\"dim\">plotted below</span>"
            : markup(to_display(member(measurement, "value"))) + " " + markup_member(measurement, "unit");
  const bool judged = !member(measurement, "outcome").is_null();
  return fmt::format(R"(<td class="name">{}</td><td class="value">{}</td><td>{}</td><td>{}</td><td>{}</td>)",
                     markup_member(measurement, "name"), value, markup_member(measurement, "limit"),
                     limit_gauge(measurement), judged ? outcome_badge(outcome_member(measurement)) : "");
}

/// A step or a background task. `title` is markup.
void write_execution(const json& step, const std::string& title, const std::string& time, std::ostream& out) {
  const auto& measurements = member(step, "measurements");
  const bool counts = member(step, "counts") != false;
  out << fmt::format(R"(<tbody{0}><tr><td rowspan="{1}">{2}</td><td rowspan="{1}">{3}</td>)"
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

std::string axis_label(const json& axis) {
  auto label = text_member(axis, member(axis, "legend").is_null() ? "key" : "legend");
  const auto unit = text_member(axis, "unit");
  return unit.empty() ? label : label + " (" + unit + ")";
}

/// A plot for each y axis. Without numbers on the x axis, points are placed by their count.
std::string curve_plots(const json& measurement) {
  const auto& curve = member(measurement, "curve");
  const auto& along = member(member(curve, "x"), "data");
  const bool numeric = along.is_array() && std::ranges::any_of(along, &json::is_number);
  const auto title =
      member(curve, "title").is_null() ? text_member(measurement, "name") : text_member(curve, "title");
  std::string plots;
  for (const auto& axis : member(curve, "y")) {
    std::vector<std::pair<double, double>> points;
    std::size_t count = 0;
    for (const auto& y : member(axis, "data")) {
      const auto at = count++;
      if (!y.is_number() || (numeric && (at >= along.size() || !along[at].is_number()))) continue;
      points.emplace_back(numeric ? along[at].get<double>() : static_cast<double>(at), y.get<double>());
    }
    if (points.empty()) continue;
    const auto [first, last] = std::ranges::minmax(points);
    trace_line line(first.first, last.first);
    for (const auto& [x, y] : points) line.add(x, y);
    plots += line.svg(title + ": " + axis_label(axis), numeric ? axis_label(member(curve, "x")) : "Point");
  }
  return plots;
}

std::string attachment_figure(const store::archive& results, const json& attachment) {
  const auto name = markup_member(attachment, "name");
  const auto type = media_type(text_member(attachment, "name"));
  const auto file = results.stored_file(text_member(attachment, "path"));
  std::string content = "<small>Its file is missing.</small>";
  if (file && type.starts_with("image/") && std::filesystem::file_size(*file) <= largest_embedded_image) {
    content = fmt::format(R"(<img alt="{}" src="data:{};base64,{}">)", name, type,
                          store::base64_of(store::read_file(*file)));
  } else if (file) {
    content = fmt::format("<small>{} bytes in {}</small>", std::filesystem::file_size(*file),
                          markup_member(attachment, "path"));
  }
  return fmt::format("<figure><figcaption>{}</figcaption>{}</figure>\n", name, content);
}

void write_figures(const store::archive& results, const json& job, std::ostream& out) {
  out << R"(<div class="plots">)";
  for (const auto& step : member(job, "steps")) {
    for (const auto& measurement : member(step, "measurements")) out << curve_plots(measurement);
    for (const auto& attachment : member(step, "attachments")) out << attachment_figure(results, attachment);
  }
  out << "</div>\n";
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
  out << R"(<h4>Log, prompts and alarms</h4><table class="log">)";
  for (const auto& happened : member(job, "events")) {
    out << fmt::format(
        R"(<tr class="{}"><td class="number">{:.3f} s</td><td>{}</td><td><pre>{}</pre></td></tr>)",
        markup_member(happened, "severity"), number_member(happened, "t"), markup_member(happened, "step"),
        markup(event_sentence(happened)));
  }
  out << "</table>\n";
}

void write_facts(const json& job, std::ostream& out) {
  const auto fact = [&](std::string_view name, const json& value) {
    if (value.empty()) return;
    out << fmt::format("<div><dt>{}</dt><dd>{}</dd></div>", markup(name), markup(to_display(value)));
  };
  out << "<dl>";
  fact("Job", member(job, "id"));
  fact("Slot", member(job, "slot"));
  fact("Cycle", member(job, "cycle"));
  fact("Started", readable_start(job));
  fact("Duration", fmt::format("{:.3f} s", number_member(job, "duration_s")));
  fact("Operator", member(job, "operated_by"));
  if (!text_member(job, "plan_version").empty()) fact("Plan version", member(job, "plan_version"));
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
  write_figures(results, job, out);
  write_log(job, out);
  out << "</article>\n";
}

}  // namespace troupe::exports
