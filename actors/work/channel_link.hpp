#pragma once

#include "actors/work/work.hpp"

namespace troupe {

/// A channel of the job and a number, with their placeholders expanded.
struct bound_value {
  /// Throws std::runtime_error if the number is missing, or the channel is and `must_exist` is set.
  bound_value(const work_site& site, const channel_value& written, bool must_exist = true);

  std::string name;
  address channel;
  double value;
};

/// One write at a time to a channel, on behalf of a method step.
class channel_link {
 public:
  explicit channel_link(const work_site& site) : site_(&site), writing_(site.self) {}

  /// `done` gets a result only if the write was refused.
  void write(const bound_value& target, double value, std::function<void(std::optional<work_result>)> done);
  void stop(duration grace);
  bool is_writing() const { return writing_.is_open(); }

 private:
  const work_site* site_;
  address channel_;
  exchange writing_;
};

}  // namespace troupe
