#pragma once

#include "config/document.hpp"

namespace troupe::editor {

/// The diagnostics as a list. Each one about `plan` has the `path` of keys and indexes that leads to its
/// place.
json problems_as_json(const diagnostics& found, const source_file& plan);

}  // namespace troupe::editor
