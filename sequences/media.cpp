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

std::optional<std::filesystem::path> find_media(const std::filesystem::path& plan_folder,
                                                const std::filesystem::path& written) {
  for (const auto* place : {"config/assets", "assets", "../assets"}) {
    std::error_code failure;
    const auto assets = std::filesystem::canonical(plan_folder / place, failure);
    if (failure) continue;
    auto file = std::filesystem::canonical(assets / written, failure);
    if (!failure && std::filesystem::is_regular_file(file, failure) &&
        !leaves_assets(file.lexically_relative(assets)))
      return file;
  }
  return {};
}

}  // namespace troupe
