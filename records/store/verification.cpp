#include "records/store/verification.hpp"

#include <map>
#include <set>

#include "records/store/archive.hpp"
#include "records/store/bundle.hpp"
#include "records/store/digest.hpp"

namespace troupe::store {
namespace {

/// For each bundle: its manifest's hash, "" if the database has it as unsealed, or nothing if it lacks it.
using expected_seals = std::map<std::string, std::optional<std::string>>;

void check_database(const fs::path& folder, expected_seals& seals, verification& found) {
  archive results(folder);
  auto runs = results.prepare("SELECT bundle, manifest_sha256 FROM runs");
  while (runs.next()) seals[runs.text(0)] = runs.text(1);
  auto damage = results.prepare("PRAGMA integrity_check(10)");
  while (damage.next()) {
    if (damage.view(0) != "ok") found.faults.push_back({database_name, "damaged: " + damage.text(0)});
  }
  results.require_undisturbed();
}

void check_bundle(const fs::path& folder, const std::string& name, const std::optional<std::string>& seal,
                  verification& found) {
  const auto bundle = folder / name;
  const bool sealed = seal && !seal->empty();
  if (!fs::is_directory(bundle)) return found.faults.push_back({name, "missing"});
  if (!sealed && is_live(bundle)) {
    ++found.live;
    return;
  }
  if (!sealed && !fs::exists(bundle / manifest_name)) {
    // An empty folder with no row is from a run that was killed before it began.
    if (seal || !fs::is_empty(bundle)) found.faults.push_back({name, "not sealed"});
    return;
  }
  ++found.sealed;
  for (const auto& fault : check_manifest(bundle))
    found.faults.push_back({name + "/" + fault.file, fault.problem});
  if (sealed && fs::is_regular_file(bundle / manifest_name) &&
      sha256_of_file(bundle / manifest_name) != *seal)
    found.faults.push_back({name + "/" + manifest_name, "changed"});
}

}  // namespace

verification verify_folder(const fs::path& folder) {
  if (fs::exists(folder / manifest_name)) return {.sealed = 1, .faults = check_manifest(folder)};
  verification found;
  expected_seals seals;
  const bool has_bundles = fs::is_directory(folder / bundles_name);
  // Listed first, so that a run which comes and goes meanwhile is not taken for one that the database lost.
  std::set<std::string> complete;
  for (const auto& entry :
       has_bundles ? fs::directory_iterator(folder / bundles_name) : fs::directory_iterator()) {
    if (!entry.is_directory()) continue;
    const auto name = (bundles_name / entry.path().filename()).string();
    seals.try_emplace(name);
    if (std::error_code unreadable; fs::exists(entry.path() / manifest_name, unreadable))
      complete.insert(name);
  }
  try {
    check_database(folder, seals, found);
    for (const auto& name : complete) {
      if (!seals[name]) found.faults.push_back({name, "its run is missing from the database"});
    }
  } catch (const std::runtime_error& failure) {
    // The bundles matter most when the database is lost.
    if (!has_bundles) throw;
    found.faults.push_back({database_name, fs::exists(folder / database_name) ? failure.what() : "missing"});
  }
  for (const auto& [name, seal] : seals) {
    try {
      check_bundle(folder, name, seal, found);
    } catch (const std::system_error& failure) {
      found.faults.push_back({name, "unreadable: " + failure.code().message()});
    }
  }
  return found;
}

}  // namespace troupe::store
