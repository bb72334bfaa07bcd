#pragma once

#include "actors/run_setup.hpp"

namespace troupe {

/// The actor that takes one unit through the plan. Given the `remains` of a job that died, it is the
/// successor: it ends what that job left open, runs the rest of teardown and finishes the job as ERROR.
address spawn_job(actor& fixture, const std::shared_ptr<const job_setting>& setting,
                  supervision::job_died remains = {});

}  // namespace troupe
