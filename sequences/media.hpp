#pragma once

#include <filesystem>
#include <optional>
#include <string>

namespace troupe {

/// "image", "gif" or "video" by the extension; empty if it is not supported.
std::string media_type_of(const std::filesystem::path& written);

/// Whether the path, as written, is absolute or climbs out of the assets folder.
bool leaves_assets(const std::filesystem::path& written);

/// The regular file at that path from the folder, unless a link or the path itself leads out of it.
std::optional<std::filesystem::path> file_within(const std::filesystem::path& folder,
                                                 const std::filesystem::path& written);

/// Looks in config/assets/ beside the plan, then in assets/ beside it, then in assets/ one folder up.
std::optional<std::filesystem::path> find_media(const std::filesystem::path& plan_folder,
                                                const std::filesystem::path& written);

}  // namespace troupe
