#pragma once

#include "records/store/manifest.hpp"

namespace troupe::store {

struct verification {
  std::size_t sealed = 0;
  /// Bundles that are still being written, and so not checked.
  std::size_t live = 0;
  /// Their files are relative to the folder that was checked.
  std::vector<seal_fault> faults;
};

/// Checks a data folder: the database's integrity, each bundle against its manifest, and each manifest
/// against the hash that the database has of it. `folder` may also be a single bundle. Throws
/// std::runtime_error if it is neither.
verification verify_folder(const fs::path& folder);

}  // namespace troupe::store
