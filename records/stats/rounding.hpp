#pragma once

#include <span>
#include <string>

/// Figures for people, rounded only so far as keeps them true.
namespace troupe::stats {

/// Six significant digits, or as many more as keep `value` on its own side of each of `marks`.
std::string rounded_among(double value, std::span<const double> marks);

/// One decimal, or as many more as keep a share that is not all or nothing from reading so.
std::string percentage(double share);

}  // namespace troupe::stats
