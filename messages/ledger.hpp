#pragma once

#include "messages/call.hpp"

/// The ledger notes on disk which outputs are live, so that the next start can make them safe if this process
/// dies. It is a driver, so its replies are traced and simulated like an instrument's.
namespace troupe::ledger {

/// Its reply comes once the note is on disk. Nobody need wait for the reply to the other two.
inline constexpr const char* live = "live";
inline constexpr const char* safe = "safe";
/// The bench is closing. All is forgotten but the `channels` that are still owed.
inline constexpr const char* keep = "keep";

inline call_request note(const char* action, const std::vector<std::string>& channels) {
  return {.action = action, .inputs = {{"channels", channels}}};
}

}  // namespace troupe::ledger
