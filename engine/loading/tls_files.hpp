#pragma once

#include "config/node_settings.hpp"

namespace troupe {

/// Checks that the files of a [tls] table are readable, in date and belong together, and makes their paths
/// absolute.
void check_tls_files(tls_spec& tls, const std::filesystem::path& folder, const reporter& report);

/// Makes a new authority in the folder if it has none, and returns whether it did.
bool ensure_authority(const std::filesystem::path& folder, int days);

/// Writes NAME.pem and NAME.key, signed by the folder's authority, which must be in date. Neither of these
/// replaces a file.
void issue_certificate(const std::filesystem::path& folder, const std::string& name, int days);

}  // namespace troupe
