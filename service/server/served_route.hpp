#pragma once

#include <re2/re2.h>

#include <condition_variable>
#include <mutex>
#include <optional>

#include "service/server/client_link.hpp"
#include "service/server/route.hpp"

namespace troupe::http {

/// Matches paths to one route, and makes the calls of a slow one take turns.
class served_route {
 public:
  explicit served_route(route target) : target_(std::move(target)), pattern_(target_.pattern) {}

  const route& target() const { return target_; }
  /// The groups of the pattern, if the path matches it.
  std::optional<std::vector<std::string>> match(const std::string& path) const;
  response call(const request& asked, client_link& link);

 private:
  /// The turn lasts as long as the result.
  std::shared_ptr<void> await_turn(client_link& link);

  route target_;
  RE2 pattern_;
  std::mutex mutex_;
  std::condition_variable turn_ended_;
  int calls_ = 0;
};

}  // namespace troupe::http
