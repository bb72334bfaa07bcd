#include "records/export/plot.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "records/export/escaping.hpp"

namespace troupe::exports {
namespace {

constexpr double plot_width = 460;
constexpr double plot_height = 210;
constexpr double plot_left = 62;
constexpr double plot_right = plot_width - 18;
constexpr double plot_top = 8;
constexpr double plot_bottom = plot_height - 36;

std::string plot_grid(const scale& x, const scale& y) {
  std::string grid;
  for (const double tick : y.ticks(4)) {
    grid += fmt::format(
        R"(<path class="grid" d="M{0} {2:.1f}H{1}"/><text class="end" x="{3}" y="{4:.1f}">{5}</text>)",
        plot_left, plot_right, y(tick), plot_left - 6, y(tick) + 4, tick_label(tick));
  }
  for (const double tick : x.ticks(5)) {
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
  return fmt::format("{:.7g}", value == 0 ? 0 : value);
}

trace_line::trace_line(double least_x, double most_x)
    : across_{least_x, most_x, 0, column_count - 1}, columns_(column_count) {}

void trace_line::add(double x, double y) {
  if (!std::isfinite(x) || !std::isfinite(y) || x < across_.least || x > across_.most) return;
  auto& column = columns_.at(static_cast<std::size_t>(across_(x)));
  if (!column) column = {point{x, y}, point{x, y}};
  auto& [lowest, highest] = *column;
  if (y < lowest.y) lowest = {x, y};
  if (y >= highest.y) highest = {x, y};
}

std::string trace_line::svg(std::string_view title, std::string_view x_label) const {
  std::vector<point> points;
  for (const auto& column : columns_) {
    if (column) points.insert(points.end(), column->begin(), column->end());
  }
  if (points.empty()) return {};
  std::ranges::stable_sort(points, {}, &point::x);
  const auto [lowest, highest] = std::ranges::minmax(points, {}, &point::y);
  const scale x{across_.least, across_.most, plot_left, plot_right};
  const scale y{lowest.y, highest.y, plot_bottom - 8, plot_top + 8};
  std::string line;
  for (const auto& at : points) line += fmt::format("{:.1f},{:.1f} ", x(at.x), y(at.y));
  return fmt::format(
      R"(<figure><figcaption>{0}</figcaption><svg viewBox="0 0 {1} {2}" role="img" aria-label="{0}">{3})"
      R"(<path class="axis" d="M{4} {5}V{6}H{7}"/><polyline points="{8}"/>)"
      R"(<text class="mid" x="{9}" y="{10}">{11}</text></svg></figure>)"
      "\n",
      markup(title), plot_width, plot_height, plot_grid(x, y), plot_left, plot_top, plot_bottom, plot_right,
      line, (plot_left + plot_right) / 2, plot_height - 4, markup(x_label));
}

}  // namespace troupe::exports
