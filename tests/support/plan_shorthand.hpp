#pragma once

#include <string>
#include <string_view>
#include <utility>

#include "config/diagnostics.hpp"

namespace troupe::testing {

/// Writes out the abbreviations that keep a plan in a test short enough to read:
///
///     "sim": {…}   a call of the sim plugin with these inputs
///     JUDGED       a limit that the value `v` must be at least 1
///     FAILS        a call whose result breaks its limit
///     MENDS        a call that fails at its first attempt and passes at later ones
///     ASKS         a prompt with the buttons `ok`, `ng` and `quit`, which pass, fail and abort
inline std::string spelt_out(std::string plan) {
  constexpr std::pair<std::string_view, std::string_view> abbreviations[]{
      {"FAILS", R"("sim": {"result": {"v": 0}}, JUDGED)"},
      {"MENDS", R"("sim": {"results": [{"v": 0}, {"v": 1}]}, JUDGED)"},
      {R"("sim":)", R"("plugin": "sim", "action": "work", "inputs":)"},
      {"JUDGED", R"("validation": {"type": "numeric", "key": "v", "operator": ">=", "threshold": 1})"},
      {"ASKS", R"("prompt": {"title": "Look", "buttons": [{"id": "ng", "action": "fail"},
                  {"id": "ok", "action": "pass"}, {"id": "quit", "action": "abort"}]})"}};
  for (const auto& [brief, full] : abbreviations) {
    for (auto at = plan.find(brief); at != std::string::npos; at = plan.find(brief, at + full.size()))
      plan.replace(at, brief.size(), full);
  }
  return plan;
}

/// One line for each, as the user sees them.
inline std::string all_diagnostics(const diagnostics& found) {
  std::string text;
  for (const auto& one : found.sorted()) text += to_string(one) + '\n';
  return text;
}

}  // namespace troupe::testing
