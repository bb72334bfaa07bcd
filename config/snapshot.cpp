#include "config/snapshot.hpp"

#include <algorithm>
#include <fstream>

namespace troupe {

bool add_file(frozen_files& files, const frozen_file& file) {
  const auto place = std::ranges::lower_bound(files, file.name, {}, &frozen_file::name);
  if (place != files.end() && place->name == file.name) return false;
  files.insert(place, file);
  return true;
}

void add_files(frozen_files& files, const frozen_files& more) {
  for (const auto& file : more) add_file(files, file);
}

std::shared_ptr<const std::string> read_bytes(const std::filesystem::path& file) {
  constexpr std::uintmax_t largest_frozen_file = 256U << 20U;
  std::error_code failure;
  const auto size = std::filesystem::file_size(file, failure);
  if (failure || size > largest_frozen_file) return nullptr;
  std::ifstream stream(file, std::ios::binary);
  if (!stream) return nullptr;
  std::string bytes(size, '\0');
  stream.read(bytes.data(), static_cast<std::streamsize>(size));
  if (stream.bad()) return nullptr;
  bytes.resize(static_cast<std::size_t>(stream.gcount()));
  return std::make_shared<const std::string>(std::move(bytes));
}

const frozen_file* file_freezer::freeze(const std::filesystem::path& file) {
  const auto [entry, is_new] = seen_.try_emplace(file.lexically_normal());
  // As it is spelt, because `..` after a link does not lead where its letters say.
  if (is_new) entry->second = named(file, read_bytes(file));
  return entry->second.bytes ? &entry->second : nullptr;
}

frozen_file file_freezer::adopt(const std::filesystem::path& file, std::string bytes) const {
  return named(file, std::make_shared<const std::string>(std::move(bytes)));
}

frozen_file file_freezer::named(const std::filesystem::path& file,
                                std::shared_ptr<const std::string> bytes) const {
  auto origin = std::filesystem::absolute(file).lexically_normal();
  return {origin.lexically_proximate(folder_).string(), std::move(origin), std::move(bytes)};
}

}  // namespace troupe
