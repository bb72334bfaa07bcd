#pragma once

#include <filesystem>
#include <string>
#include <string_view>

/// Hashes, in lower-case hexadecimal, and base64.
namespace troupe::store {

std::string sha256_of(std::string_view bytes);
std::string sha256_of_file(const std::filesystem::path& path);
std::string sha1_of(std::string_view bytes);
std::string base64_of(std::string_view bytes);

}  // namespace troupe::store
