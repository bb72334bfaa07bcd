#pragma once

#include <ostream>

#include "records/store/archive.hpp"

namespace troupe::exports {

/// An outcome as a label that does not rely on its colour.
std::string outcome_badge(outcome result);

/// "2025-03-01 14:30:00 UTC"
std::string readable_start(const json& job);

/// The part of the HTML report about one job, which was read with `job_detail::everything`.
void write_job_section(const store::archive& results, const json& job, std::ostream& out);

}  // namespace troupe::exports
