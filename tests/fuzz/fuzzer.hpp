#pragma once

#include <cassert>
#include <cstdint>
#include <string_view>

#include "config/json.hpp"

namespace troupe {

/// Each fuzzer defines this. An exception that leaves it is a finding, as is a failed assertion.
void fuzz(std::string_view bytes);

/// Whatever a reader accepts goes into traces and exports, and must come back out of them.
inline void assert_recordable(const json& value) {
  assert(json::accept(to_text(value)));
  std::string first;
  std::string second;
  append_exact(first, value);
  append_exact(second, parse_exact(first));
  assert(first == second);
}

}  // namespace troupe

// NOLINTNEXTLINE(misc-definitions-in-headers): each program includes this once.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  troupe::fuzz({reinterpret_cast<const char*>(data), size});
  return 0;
}
