#pragma once

#include "actors/fixture/fixture.hpp"
#include "engine/loading/plan_choices.hpp"
#include "engine/running/recording.hpp"
#include "service/server/http_server.hpp"
#include "terminal/run_report.hpp"

namespace troupe::service {

struct service_choices {
  std::string plan;
  plan_choices what;
  recording_choices keep;
  report_choices show;
  http::server_options listening;
  /// Files of the command that no output may overwrite, beside the plan's own.
  std::vector<std::string> other_inputs;
  run_limits limits;
  std::uint64_t most_bytes_of_a_run = 32U << 20U;
};

/// Runs the service until a signal or a fault of its own stops it, and returns the exit status.
int serve(const service_choices& chosen);

}  // namespace troupe::service
