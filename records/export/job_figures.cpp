#include "records/export/job_figures.hpp"

#include <fmt/format.h>

#include <cmath>

#include "records/export/attachments.hpp"
#include "records/export/escaping.hpp"
#include "records/export/formats.hpp"
#include "records/export/plot.hpp"
#include "records/store/digest.hpp"
#include "sequences/limit.hpp"

namespace troupe::exports {
namespace {

constexpr std::uintmax_t largest_embedded_image = 4U << 20U;

std::string axis_label(const json& axis) {
  auto label = text_member(axis, member(axis, "legend").is_null() ? "key" : "legend");
  const auto unit = text_member(axis, "unit");
  return unit.empty() ? label : label + " (" + unit + ")";
}

/// An axis is judged in a measurement of its own, named `CURVE.KEY`.
plot_limits limits_of_axis(const json& step, const json& measurement, const json& axis) {
  const auto name = text_member(measurement, "name") + "." + text_member(axis, "key");
  const auto bound = [](const json& value) {
    return value.is_number() ? std::optional(value.get<double>()) : std::nullopt;
  };
  for (const auto& row : member(step, "measurements")) {
    if (member(row, "name") == name) return {bound(member(row, "min")), bound(member(row, "max"))};
  }
  return {};
}

/// Not finite for whatever cannot be plotted.
double coordinate(const json& data, std::size_t at) {
  const bool is_number = data.is_array() && at < data.size() && data[at].is_number();
  return is_number ? as_reading(data[at].get<double>()) : std::numeric_limits<double>::quiet_NaN();
}

/// " (probe, attempt 2)" for a step that ran more than once, else nothing.
std::string attempt_note(const json& step) {
  const bool counts = member(step, "counts") != false;
  if (counts && number_member(step, "attempt") <= 1) return {};
  return fmt::format(" ({}, attempt {}{})", text_member(step, "id"), number_member(step, "attempt"),
                     counts ? "" : ", does not count");
}

/// A plot for each y axis. Without numbers on the x axis, points are placed by their count.
std::string curve_plots(const json& step, const json& measurement) {
  const auto& curve = member(measurement, "curve");
  const auto& x_axis = member(curve, "x");
  const auto& along = member(x_axis, "data");
  const bool numeric = along.is_array() && std::ranges::any_of(along, &json::is_number);
  const auto x_of = [&](std::size_t at) { return numeric ? coordinate(along, at) : static_cast<double>(at); };
  const auto title =
      member(curve, "title").is_null() ? text_member(measurement, "name") : text_member(curve, "title");
  std::string plots;
  for (const auto& axis : member(curve, "y")) {
    const auto& data = member(axis, "data");
    // The whole of x, so that a sweep which broke off shows it.
    double least = std::numeric_limits<double>::max();
    double most = -least;
    for (std::size_t at = 0; at < std::max(data.size(), along.size()); ++at) {
      if (!std::isfinite(x_of(at))) continue;
      least = std::min(least, x_of(at));
      most = std::max(most, x_of(at));
    }
    trace_line line(least, most);
    for (std::size_t at = 0; at < data.size(); ++at) line.add(x_of(at), coordinate(data, at));
    const auto caption = title + ": " + axis_label(axis) + attempt_note(step);
    const auto plot = line.svg(caption, numeric ? axis_label(x_axis) : "Point",
                               numeric ? limits_of_axis(step, measurement, x_axis) : plot_limits(),
                               limits_of_axis(step, measurement, axis));
    plots += plot.empty() ? captioned(caption, "<small>It has no finite point.</small>") : plot;
  }
  return plots;
}

std::string attachment_figure(const store::archive& results, const json& step, const json& attachment) {
  const auto name = text_member(attachment, "name");
  const auto type = media_type(name);
  const auto file = results.stored_file(text_member(attachment, "path"));
  std::string content = "<small>Its file is missing.</small>";
  if (file && type.starts_with("image/") && std::filesystem::file_size(*file) <= largest_embedded_image) {
    content = fmt::format(R"(<img alt="{}" src="data:{};base64,{}">)", markup(name), type,
                          store::base64_of(store::read_file(*file)));
  } else if (file) {
    content = fmt::format("<small>{} bytes in {}</small>", std::filesystem::file_size(*file),
                          markup_member(attachment, "path"));
  }
  return captioned(name + attempt_note(step), content);
}

}  // namespace

void write_job_figures(const store::archive& results, const json& job, std::ostream& out) {
  out << R"(<div class="plots">)";
  for (const auto& step : member(job, "steps")) {
    for (const auto& measurement : member(step, "measurements")) out << curve_plots(step, measurement);
    for (const auto& attachment : member(step, "attachments"))
      out << attachment_figure(results, step, attachment);
  }
  out << "</div>\n";
}

}  // namespace troupe::exports
