#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

/// Statistics of finite numbers.
namespace troupe::stats {

struct distribution {
  double mean = 0;
  /// Of the sample, so with n - 1. Empty for a single value.
  std::optional<double> deviation;
  double least = 0;
  double most = 0;
};

/// `values` must not be empty.
distribution distribution_of(std::span<const double> values);

/// The distance from the mean to the nearer limit, in units of three deviations. Empty without a limit or a
/// deviation above zero.
std::optional<double> cpk(const distribution& found, std::optional<double> min, std::optional<double> max);

/// How many values fall in each of `bins` equal parts of their range. Equal values make one bin.
std::vector<std::size_t> histogram(std::span<const double> values, const distribution& found,
                                   std::size_t bins);

/// Interpolates between the two nearest of the sorted values. `share` runs from 0 to 1.
double quantile(std::span<const double> sorted, double share);

}  // namespace troupe::stats
