#pragma once

#include "sequences/reading/plan_reader.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/plan_shorthand.hpp"

namespace troupe::testing {

/// A plan read from text, and what the load had to say.
struct loaded_text {
  explicit loaded_text(const std::string& text, const std::string& path = "plan.json",
                       const plan_options& options = {})
      : result(read_plan({path, spelt_out(text)}, options, found)), said(all_diagnostics(found)) {}

  diagnostics found;
  plan result;
  std::string said;
};

struct load_case {
  const char* plan;
  /// Part of the one diagnostic that the plan gets.
  const char* says;
};

inline void check_each(std::initializer_list<load_case> cases, bool refused) {
  for (const auto& [text, says] : cases) {
    const loaded_text loaded(text);
    CAPTURE(text, loaded.said);
    CHECK(loaded.found.sorted().size() == 1);
    CHECK(loaded.found.has_errors() == refused);
    CHECK_THAT(loaded.said, Catch::Contains(says));
  }
}

inline void check_refused(std::initializer_list<load_case> cases) {
  check_each(cases, true);
}

inline void check_warned(std::initializer_list<load_case> cases) {
  check_each(cases, false);
}

inline void check_accepted(std::initializer_list<const char*> plans) {
  for (const auto* text : plans) {
    CAPTURE(text);
    CHECK_THAT(loaded_text(text).said, Catch::Equals(""));
  }
}

}  // namespace troupe::testing
