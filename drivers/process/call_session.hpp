#pragma once

#include "drivers/driver.hpp"

namespace troupe::process {

/// A `driver` whose methods all run on the thread of `io_loop::shared()`.
class call_session {
 public:
  virtual ~call_session() = default;

  virtual void start(call_id id, call_request request) = 0;
  virtual void stop(call_id id) = 0;
  virtual void kill(call_id id) = 0;
  virtual void tell(call_id /*id*/, const json& /*news*/) {}
  /// Ends its processes for good.
  virtual void close() = 0;
};

/// Hands each call over to the loop's thread. `kept` lives as long as the driver.
std::unique_ptr<driver> drive(std::shared_ptr<call_session> session, std::shared_ptr<void> kept = {});

}  // namespace troupe::process
