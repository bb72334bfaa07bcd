#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

/// Line plots as SVG.
namespace troupe::exports {

/// Maps a range of values onto a range of the picture.
struct scale {
  double least = 0;
  double most = 1;
  double from = 0;
  double to = 1;

  double operator()(double value) const;
  /// Round values within the range; about `wanted` of them.
  std::vector<double> ticks(int wanted) const;
};

/// A tick's label, without the noise of its arithmetic.
std::string tick_label(double value);

/// Any number of points, thinned to the lowest and the highest of each column so that no spike is lost.
class trace_line {
 public:
  trace_line(double least_x, double most_x);

  /// Leaves out a point that is outside the range or not finite.
  void add(double x, double y);

  /// Empty if there is no point. The labels are plain text.
  std::string svg(std::string_view title, std::string_view x_label) const;

 private:
  struct point {
    double x;
    double y;
  };

  static constexpr std::size_t column_count = 400;

  scale across_;
  /// The lowest and the highest point of each.
  std::vector<std::optional<std::array<point, 2>>> columns_;
};

}  // namespace troupe::exports
