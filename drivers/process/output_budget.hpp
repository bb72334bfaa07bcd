#pragma once

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <utility>

#include "drivers/driver.hpp"

namespace troupe::process {

/// Decides the fate of each line that a plugin prints in one call, or between two.
class output_budget {
 public:
  static constexpr std::size_t most_lines = 2000;
  static constexpr std::size_t most_bytes = 256 << 10;

  enum class verdict { keep, warn_and_drop, drop, flood };

  verdict spend(std::size_t bytes, std::chrono::steady_clock::time_point now) {
    const double drained =
        std::chrono::duration<double>(now - std::exchange(last_, now)).count() * steady_rate;
    backlog_ = std::max(0.0, backlog_ - drained) + static_cast<double>(bytes) + cost_of_line;
    if (backlog_ > flood_backlog) return verdict::flood;
    lines_ += 1;
    bytes_ += bytes;
    if (lines_ <= most_lines && bytes_ <= most_bytes) return verdict::keep;
    return std::exchange(has_warned_, true) ? verdict::drop : verdict::warn_and_drop;
  }

  /// Passes a line on, or drops it. Returns false for a flood.
  bool log(driver_port& port, call_id id, severity level, std::string_view text,
           const std::string& who = "it") {
    const auto fate = spend(text.size(), std::chrono::steady_clock::now());
    if (fate == verdict::keep) port.log(id, level, std::string(text));
    if (fate == verdict::warn_and_drop) {
      port.log(id, severity::warning,
               who + " printed more than " + std::to_string(most_lines) + " lines or " +
                   std::to_string(most_bytes >> 10) + " kB; the rest is dropped");
    }
    return fate != verdict::flood;
  }

 private:
  // A flood is a matter of rate, so that a talkative monitor may run for days. All three are in bytes.
  static constexpr double steady_rate = 256 << 10;
  static constexpr double flood_backlog = 32 << 20;
  static constexpr double cost_of_line = 128;

  std::size_t lines_ = 0;
  std::size_t bytes_ = 0;
  bool has_warned_ = false;
  double backlog_ = 0;
  std::chrono::steady_clock::time_point last_;
};

}  // namespace troupe::process
