#pragma once

#include <fmt/format.h>

#include <string>

#include "sequences/outcome.hpp"

namespace troupe {

/// How a job's error names a teardown step that went wrong.
inline std::string describe_teardown_fault(std::string_view id, outcome result, std::string_view error) {
  const auto cause = error.substr(0, error.find('\n'));
  return fmt::format("the teardown step '{}' ended as {}{}{}", id, to_string(result),
                     cause.empty() ? "" : ": ", cause);
}

}  // namespace troupe
