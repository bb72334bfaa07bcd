#pragma once

#include <functional>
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
  /// Receipts of orders, to be given once the events are published.
  std::vector<std::function<void()>> receipts;
  /// Under `serve`, the run of the job or task that took the turn; else 0.
  int run = 0;

  // The rest is filled in only for a trace.
  std::string actor;
  /// Empty for a message from outside, which `input` then holds.
  std::string sender;
  std::string_view message;
  json input;
  /// Set when a driver's reply ends a call: whose call it was and how long it took.
  json call;
  /// With a job's first turn under `serve`: who the job is.
  json birth;
  /// How many exceptions `stress --faults` threw in place of handling the message.
  int planted = 0;
};

}  // namespace troupe
