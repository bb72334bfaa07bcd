#pragma once

#include "messages/message.hpp"
#include "tests/support/catch.hpp"

namespace troupe::testing {

/// Something that reaches the fixture from outside.
struct timed_input {
  int at_ms = 0;
  message body;
};

inline timed_input abort_at(int ms) {
  return {ms, supervision::abort{"told to"}};
}

inline timed_input hurry_at(int ms) {
  return {ms, supervision::abort{"told again", true}};
}

/// A plan, and how its run must go under every seed.
struct scenario {
  const char* rule;
  /// With the abbreviations of `spelt_out`.
  const char* plan;
  /// Each job as its outcome and its steps, in order of finishing, with " | " between jobs:
  ///
  ///     FAIL: flash@0-200 (rail=FAIL@200) rail=FAIL@300
  ///
  /// A step shows its outcome unless that is PASS, and its start and end in milliseconds unless they are 0.
  /// One in brackets does not count.
  const char* story;
  /// Texts that the events must hold, in this order.
  std::vector<const char*> events = {};
  std::vector<timed_input> inputs = {};
  const char* answers = nullptr;
  const char* station = nullptr;
  int cycles = 1;
  bool attended = false;
  bool auto_acknowledge = false;
};

struct played {
  std::string story;
  std::string events;
};

/// Runs the production actors in virtual time, and checks that the run ends and keeps every invariant.
played play(const scenario& given, std::uint64_t seed);

void check_scenarios(std::initializer_list<scenario> all);

/// For a race: the stories that the seeds gave, sorted and without repeats.
std::vector<std::string> possible_stories(const char* plan);

}  // namespace troupe::testing
