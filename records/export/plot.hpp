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

/// A figure of the report. The caption is plain text, and the content markup.
std::string captioned(std::string_view caption, std::string_view content);

/// The bounds of an axis.
struct plot_limits {
  std::optional<double> min;
  std::optional<double> max;
};

/// Any number of points, joined in the order given. Those that follow each other within one column are
/// thinned to the lowest and the highest, so that no spike is lost.
class trace_line {
 public:
  trace_line(double least_x, double most_x);

  /// Leaves out a point that is outside the range. One that is not finite breaks the line.
  void add(double x, double y);
  /// The next point is not joined to the last.
  void lift_pen() { pen_is_down_ = false; }

  /// Empty if there is no point. The labels are plain text. The axes grow to take in their limits.
  std::string svg(std::string_view title, std::string_view x_label, const plot_limits& of_x = {},
                  const plot_limits& of_y = {}) const;

 private:
  struct point {
    double x;
    double y;
  };

  /// The line's stay in one column.
  struct visit {
    std::size_t column;
    bool is_joined;
    /// Its lowest and its highest point, in the order in which they came.
    std::array<point, 2> extremes;
  };

  static constexpr std::size_t column_count = 400;

  std::string polylines(const scale& x, const scale& y) const;

  scale across_;
  std::vector<visit> visits_;
  bool pen_is_down_ = false;
};

}  // namespace troupe::exports
