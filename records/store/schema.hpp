#pragma once

#include "records/store/files.hpp"
#include "records/store/sqlite.hpp"

/// A data folder and its database. docs/results.md describes both.
namespace troupe::store {

inline constexpr const char* database_name = "results.db";
inline constexpr const char* bundles_name = "bundles";

/// How long to wait for another process that is setting up or recovering the data folder.
inline constexpr std::chrono::seconds folder_patience{20};

/// Whether writing there would damage the database or a bundle of any data folder.
bool is_among_records(const fs::path& file);

/// Creates the folder and the database if need be, and migrates an older schema.
database open_for_writing(const fs::path& folder);

/// Changes nothing, so it works on a read-only or full disk. The format may be any from 1 on.
database open_for_reading(const fs::path& folder);

}  // namespace troupe::store
