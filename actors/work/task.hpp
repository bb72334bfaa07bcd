#pragma once

#include "actors/run_setup.hpp"

namespace troupe {

/// The actor that does a `spawn` step's work. `results` are the job's at that moment.
std::unique_ptr<actor> make_task(std::shared_ptr<const job_setting> job, const step& entry,
                                 step_values results);

}  // namespace troupe
