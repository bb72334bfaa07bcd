#include "sequences/media.hpp"

#include "config/text.hpp"

namespace troupe {

std::string media_type_of(const std::filesystem::path& written) {
  const auto extension = lower_case(written.extension().string());
  if (extension == ".png" || extension == ".jpg" || extension == ".jpeg") return "image";
  if (extension == ".mp4" || extension == ".webm") return "video";
  return extension == ".gif" ? "gif" : "";
}

bool leaves_assets(const std::filesystem::path& written) {
  const auto normal = written.lexically_normal();
  return normal.is_absolute() || normal.empty() || *normal.begin() == "..";
}

std::optional<std::filesystem::path> file_within(const std::filesystem::path& folder,
                                                 const std::filesystem::path& written) {
  std::error_code failure;
  const auto root = std::filesystem::canonical(folder, failure);
  if (failure) return {};
  auto file = std::filesystem::canonical(root / written, failure);
  if (failure || !std::filesystem::is_regular_file(file, failure) ||
      leaves_assets(file.lexically_relative(root)))
    return {};
  return file;
}

std::optional<std::filesystem::path> find_media(const std::filesystem::path& plan_folder,
                                                const std::filesystem::path& written) {
  for (const auto* place : {"config/assets", "assets", "../assets"}) {
    if (auto file = file_within(plan_folder / place, written)) return file;
  }
  return {};
}

}  // namespace troupe
