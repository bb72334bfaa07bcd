#pragma once

#include <map>
#include <string>

#include "actors/nodes/nodes.hpp"

namespace troupe {

/// How much a node's locks and pool stations have lately been held. Each station sees only its own share.
class busy_history {
 public:
  /// `label` names the lock or station, and `until` is now.
  void add(const std::string& label, duration from, duration until);

  /// For each that was held in the last ten minutes: `kind`, `name`, and as `busy` its shares of the last 30,
  /// 120 and 600 seconds, or of as much of those as has passed since `began`.
  json shares(duration began, duration now) const;

 private:
  /// By label, then by the start of a second, how much of it the thing was held. So any number of holds fit.
  std::map<std::string, std::map<duration, duration>> held_;
};

}  // namespace troupe
