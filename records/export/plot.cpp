#include "records/export/plot.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "config/text.hpp"
#include "records/export/escaping.hpp"

namespace troupe::exports {
namespace {

constexpr double plot_width = 460;
constexpr double plot_height = 210;
constexpr double narrowest_margin = 62;
constexpr double digit_width = 7;
constexpr double plot_right = plot_width - 18;
constexpr double plot_top = 8;
constexpr double plot_bottom = plot_height - 36;

/// The room that the longest label of an axis needs.
double label_width(const scale& axis) {
  std::size_t longest = 0;
  for (const double tick : axis.ticks(4)) longest = std::max(longest, tick_label(tick).size());
  return std::max(narrowest_margin, digit_width * static_cast<double>(longest) + 8);
}

void take_in(scale& axis, std::optional<double> value) {
  axis.least = std::min(axis.least, value.value_or(axis.least));
  axis.most = std::max(axis.most, value.value_or(axis.most));
}

std::string limit_lines(const scale& x, const scale& y, const plot_limits& of_x, const plot_limits& of_y) {
  std::string lines;
  for (const auto& [name, at_x, at_y] :
       {std::tuple{"min", of_x.min, of_y.min}, {"max", of_x.max, of_y.max}}) {
    if (at_x)
      lines += fmt::format(R"(<path class="limit" d="M{:.1f} {}V{}"/>)", x(*at_x), plot_top, plot_bottom);
    if (!at_y) continue;
    // Outside the band, so that the labels of two close limits do not meet.
    const double label_y = y(*at_y) + (at_y == of_y.max ? -3 : 11);
    lines += fmt::format(
        R"(<path class="limit" d="M{0} {1:.1f}H{2}"/><text class="limit end" x="{2}" y="{3:.1f}">{4} {5}</text>)",
        x.from, y(*at_y), plot_right, label_y, of_y.min == of_y.max ? "=" : name, format_number(*at_y));
  }
  return lines;
}

std::string plot_grid(const scale& x, const scale& y) {
  std::string grid;
  for (const double tick : y.ticks(4)) {
    grid += fmt::format(
        R"(<path class="grid" d="M{0} {2:.1f}H{1}"/><text class="end" x="{3}" y="{4:.1f}">{5}</text>)",
        x.from, plot_right, y(tick), x.from - 6, y(tick) + 4, tick_label(tick));
  }
  for (const double tick : x.ticks(label_width(x) > narrowest_margin ? 2 : 5)) {
    grid += fmt::format(
        R"(<path class="grid" d="M{0:.1f} {1}V{2}"/><text class="mid" x="{0:.1f}" y="{3}">{4}</text>)",
        x(tick), plot_top, plot_bottom, plot_bottom + 15, tick_label(tick));
  }
  return grid;
}

}  // namespace

double scale::operator()(double value) const {
  // The wide type keeps the range of two extreme doubles finite.
  const auto range = static_cast<long double>(most) - least;
  if (range <= 0) return (from + to) / 2;
  return from + static_cast<double>((static_cast<long double>(value) - least) / range) * (to - from);
}

std::vector<double> scale::ticks(int wanted) const {
  const double rough = most / wanted - least / wanted;
  if (!std::isnormal(rough)) return {least};
  const double power = std::pow(10, std::floor(std::log10(rough)));
  const double lead = rough / power;
  const double step = power * (lead < 1.5 ? 1 : lead < 3.5 ? 2 : lead < 7.5 ? 5 : 10);
  const double first = std::ceil(least / step);
  std::vector<double> values;
  for (int i = 0; i <= 2 * wanted && (first + i) * step <= most; ++i) values.push_back((first + i) * step);
  return values;
}

std::string tick_label(double value) {
  return fmt::format("{:.13g}", value == 0 ? 0 : value);
}

std::string captioned(std::string_view caption, std::string_view content) {
  return fmt::format("<figure><figcaption>{}</figcaption>{}</figure>\n", markup(caption), content);
}

trace_line::trace_line(double least_x, double most_x) : across_{least_x, most_x, 0, column_count - 1} {}

void trace_line::add(double x, double y) {
  if (!std::isfinite(x) || !std::isfinite(y)) return lift_pen();
  if (x < across_.least || x > across_.most) return;
  const auto column = static_cast<std::size_t>(across_(x));
  const bool is_joined = std::exchange(pen_is_down_, true);
  if (visits_.empty() || visits_.back().column != column)
    return visits_.push_back({column, is_joined, {point{x, y}, point{x, y}}});
  auto& extremes = visits_.back().extremes;
  const auto [lowest, highest] = std::ranges::minmax(extremes, {}, &point::y);
  if (y < lowest.y) extremes = {highest, point{x, y}};
  if (y >= highest.y) extremes = {lowest, point{x, y}};
}

std::string trace_line::polylines(const scale& x, const scale& y) const {
  std::string lines;
  for (const auto& stay : visits_) {
    if (!stay.is_joined) lines += lines.empty() ? R"(<polyline points=")" : R"("/><polyline points=")";
    for (const auto& at : stay.extremes) lines += fmt::format("{:.1f},{:.1f} ", x(at.x), y(at.y));
  }
  return lines + R"("/>)";
}

std::string trace_line::svg(std::string_view title, std::string_view x_label, const plot_limits& of_x,
                            const plot_limits& of_y) const {
  if (visits_.empty()) return {};
  const double first = visits_.front().extremes.front().y;
  scale y{first, first, plot_bottom - 17, plot_top + 8};
  for (const auto& stay : visits_) {
    for (const auto& at : stay.extremes) take_in(y, at.y);
  }
  for (const auto& bound : {of_y.min, of_y.max}) take_in(y, bound);
  scale x{across_.least, across_.most, label_width(y), plot_right};
  for (const auto& bound : {of_x.min, of_x.max}) take_in(x, bound);
  const auto picture = fmt::format(R"(<svg viewBox="0 0 {1} {2}" role="img" aria-label="{0}">{3})"
                                   R"(<path class="axis" d="M{4} {5}V{6}H{7}"/>{8})"
                                   R"(<text class="mid" x="{9}" y="{10}">{11}</text></svg>)",
                                   markup(title), plot_width, plot_height, plot_grid(x, y), x.from, plot_top,
                                   plot_bottom, plot_right, limit_lines(x, y, of_x, of_y) + polylines(x, y),
                                   (x.from + plot_right) / 2, plot_height - 4, markup(x_label));
  return captioned(title, picture);
}

}  // namespace troupe::exports
