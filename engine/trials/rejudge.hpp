#pragma once

#include "engine/trials/recorded_calls.hpp"
#include "records/summary.hpp"

namespace troupe {

struct rejudged_job {
  /// The job as it would have gone, in the form of the summary, with `was` for its recorded outcome.
  json entry;
  outcome was = outcome::error;
  outcome now = outcome::error;
  /// Steps that it would have to pass as well, and that the recording lacks. Only where nothing else failed.
  std::vector<std::string> untested;
  /// Why it would not pass; empty if it would.
  std::string reason;

  bool changed() const { return was != now || !untested.empty(); }
};

/// Runs each recorded job again under `changed_plan`, on its recorded replies and answers, so that retries
/// and routes follow the new limits too. Returns nothing if `found` has errors.
std::vector<rejudged_job> rejudge(const run_recipe& recorded, const source_file& changed_plan,
                                  const run_summary& recorded_run, const recorded_calls& calls,
                                  diagnostics& found);

}  // namespace troupe
