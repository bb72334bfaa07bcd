#pragma once

#include <string>
#include <vector>

#include "records/store/files.hpp"

/// A bundle's seal: the hash of each of its files, in the form that `sha256sum -c` reads.
namespace troupe::store {

inline constexpr const char* manifest_name = "manifest.sha256";

/// Puts the bundle's files on disk, and only then its manifest. Returns the manifest's own hash.
std::string write_manifest(const fs::path& bundle);

struct seal_fault {
  /// Within the bundle.
  std::string file;
  /// "changed", "missing", "added", or why it could not be checked.
  std::string problem;

  bool operator==(const seal_fault&) const = default;
};

/// How the bundle differs from its manifest.
std::vector<seal_fault> check_manifest(const fs::path& bundle);

}  // namespace troupe::store
