#pragma once

#include <string_view>

#include "config/diagnostics.hpp"

/// What the program says on standard error, outside a run's own events.
namespace troupe::log {

void error(std::string_view message);
void warning(std::string_view message);

/// Prints each as "FILE:LINE:COLUMN: error: …", and returns whether there was no error.
bool report(const diagnostics& found);

}  // namespace troupe::log
