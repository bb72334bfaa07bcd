#pragma once

#include <vector>

#include "records/store/schema.hpp"

/// Closing the record of a run: the same for one that ended and for one whose process died.
namespace troupe::store {

inline constexpr const char* interrupted_error = "interrupted: the run ended before this job had a verdict";

/// Makes the run's unfinished jobs interrupted ERRORs with the text `why`.
void interrupt_unfinished(database& db, std::int64_t run, const std::string& why);

/// Writes the bundle's frozen plan and station from the database, cuts off torn lines, and seals it.
void repair_and_seal(database& db, const fs::path& folder, std::int64_t run);

/// Notes in the database that the run's bundle is sealed.
void record_seal(database& db, std::int64_t run, const std::string& manifest_sha256);

/// The runs that are not sealed, and that no process is writing.
std::vector<std::int64_t> dead_runs(database& db, const fs::path& folder);

/// Closes the record of each dead run. One that cannot be closed now is left for a later call.
void recover(database& db, const fs::path& folder);

}  // namespace troupe::store
