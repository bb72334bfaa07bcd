#pragma once

#include <ostream>
#include <string>

namespace troupe {

/// Audits an event file and returns the exit status: 0 if it is clean, 1 with findings, 2 if it is no event
/// file. A deadlock that a timeout broke is only a note.
int audit_file(const std::string& path, bool as_json, std::ostream& out, std::ostream& errors);

}  // namespace troupe
