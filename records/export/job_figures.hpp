#pragma once

#include <ostream>

#include "records/store/archive.hpp"

namespace troupe::exports {

/// A job's curves and attachments, for the HTML report.
void write_job_figures(const store::archive& results, const json& job, std::ostream& out);

}  // namespace troupe::exports
