#include "records/store/manifest.hpp"

#include <fmt/format.h>

#include <set>
#include <sstream>

#include "records/store/digest.hpp"

namespace troupe::store {
namespace {

constexpr std::size_t hash_digits = 64;

/// All but folders and the manifest, relative to the bundle.
std::set<std::string> bundle_files(const fs::path& bundle) {
  std::set<std::string> names;
  for (const auto& entry : fs::recursive_directory_iterator(bundle)) {
    if (entry.is_symlink() || !entry.is_directory())
      names.insert(entry.path().lexically_relative(bundle).string());
  }
  names.erase(manifest_name);
  return names;
}

bool is_plain_file(const fs::path& path) {
  return fs::is_regular_file(fs::symlink_status(path));
}

}  // namespace

std::string write_manifest(const fs::path& bundle) {
  const auto draft = bundle / (std::string(manifest_name) + ".part");
  fs::remove(draft);
  auto names = bundle_files(bundle);
  // Troupe makes no such file. Left out of the seal, it shows as added.
  std::erase_if(names, [&](const std::string& name) {
    return name.find_first_of("\\\r\n") != std::string::npos || !is_plain_file(bundle / name);
  });
  std::string manifest;
  for (const auto& name : names) {
    open_file(bundle / name, open_file::mode::read).start_sync();
    manifest += fmt::format("{}  {}\n", sha256_of_file(bundle / name), name);
  }
  write_file(draft, manifest);
  sync_path(draft);
  for (const auto& name : names) sync_path(bundle / name);
  fs::rename(draft, bundle / manifest_name);
  sync_path(bundle);
  sync_path(bundle.parent_path());
  return sha256_of(manifest);
}

std::vector<seal_fault> check_manifest(const fs::path& bundle) {
  if (!is_plain_file(bundle / manifest_name)) return {{manifest_name, "missing"}};
  std::vector<seal_fault> faults;
  auto unlisted = bundle_files(bundle);
  std::istringstream lines(read_file(bundle / manifest_name));
  int number = 0;
  for (std::string line; std::getline(lines, line);) {
    ++number;
    if (line.find_first_not_of("0123456789abcdef") != hash_digits || line.size() <= hash_digits + 2) {
      faults.push_back({manifest_name, fmt::format("line {} is not a hash and a file name", number)});
      continue;
    }
    // Only names found in the bundle are opened, so a manifest cannot point outside it.
    const auto name = line.substr(hash_digits + 2);
    try {
      if (unlisted.erase(name) == 0) {
        faults.push_back({name, "missing"});
      } else if (!is_plain_file(bundle / name) || !line.starts_with(sha256_of_file(bundle / name))) {
        faults.push_back({name, "changed"});
      }
    } catch (const std::system_error& failure) {
      faults.push_back({name, "unreadable: " + failure.code().message()});
    }
  }
  for (const auto& name : unlisted) faults.push_back({name, "added"});
  return faults;
}

}  // namespace troupe::store
