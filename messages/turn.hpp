#pragma once

#include <vector>

#include "messages/event.hpp"

namespace troupe {

/// What one actor did with one message. The recorder gets it before any message that the actor sent can
/// arrive, so the order of turns is causal.
struct turn {
  static constexpr std::string_view tag = "turn";

  duration t{};
  std::vector<event> events;
  std::vector<channel_sample> samples;

  // The rest is filled in only for a trace.
  std::string actor;
  /// Empty for a message from outside, which `input` then holds.
  std::string sender;
  std::string_view message;
  json input;
  /// Set when a driver's reply ends a call: whose call it was and how long it took.
  json call;
};

}  // namespace troupe
