#include "engine/loading/fingerprints.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "records/store/digest.hpp"

namespace troupe {
namespace {

/// Each text has its length before it, so that no two values are spelt alike.
std::string canonical_text(const json& value) {
  if (value.is_string())
    return fmt::format("{}'{}", value.get_ref<const std::string&>().size(),
                       value.get_ref<const std::string&>());
  std::string text;
  if (!value.is_structured()) {
    append_exact(text, value);
    return text;
  }
  std::vector<std::string> parts;
  for (const auto& item : value.items())
    parts.push_back((value.is_object() ? canonical_text(item.key()) : "") + canonical_text(item.value()) +
                    ',');
  if (value.is_object()) std::ranges::sort(parts);
  for (const auto& part : parts) text += part;
  return value.is_object() ? '{' + text + '}' : '[' + text + ']';
}

}  // namespace

std::string fingerprint(const json& settings, const frozen_files& files) {
  std::vector<std::string> entries;
  for (const auto& file : files) {
    // How far a file outside the project is from it depends on where the project is.
    std::string_view name = file.name;
    while (name.starts_with("../")) name.remove_prefix(3);
    entries.push_back(store::sha256_of(*file.bytes) + std::string(name));
  }
  std::ranges::sort(entries);
  return store::sha256_of(canonical_text(json::array({settings, entries})));
}

}  // namespace troupe
