#include "config/environment.hpp"

#include <fmt/format.h>

namespace troupe {

environment_variables read_environment(fields& keys) {
  environment_variables variables;
  for (const auto& entry : keys.entries("env")) {
    if (entry.key.empty() || entry.key.find('=') != std::string::npos) {
      keys.error_at(
          entry.key_at,
          fmt::format("'{}' cannot name an environment variable; use a name without '='", entry.key));
    }
    const auto value = keys.text_of(entry).value_or("");
    refuse_nul(keys, entry.at, entry.key + value);
    variables[entry.key] = value;
  }
  return variables;
}

void refuse_nul(const fields& keys, position where, std::string_view text) {
  if (text.find('\0') == std::string_view::npos) return;
  keys.error_at(where, "a program cannot be given a NUL character here; remove it");
}

}  // namespace troupe
