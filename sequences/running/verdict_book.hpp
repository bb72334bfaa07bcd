#pragma once

#include <array>
#include <string>
#include <vector>

#include "sequences/plan.hpp"

namespace troupe {

/// Counts one job's attempts and keeps the results that make its outcome.
class verdict_book {
 public:
  explicit verdict_book(std::size_t steps) : entries_(steps) {}

  int attempts(step_index index) const { return entries_[index].attempts; }

  /// Numbers a new attempt, from 1.
  int begin(step_index index) { return ++entries_[index].attempts; }

  /// Takes back an attempt that never started.
  void withdraw(step_index index) { --entries_[index].attempts; }

  /// Enters the result of the latest attempt. Returns the attempt that it supersedes, or 0.
  int record(step_index index, outcome result, bool counts);

  /// The step's latest result was retried or took a route, so its next result replaces it.
  void reopen(step_index index) { entries_[index].replaceable = true; }

  /// The job can end no better than this, whatever its steps say. A `cause` joins the job's own error.
  void cap(outcome at_best, const std::string& cause = {});

  outcome verdict() const;
  const std::string& error() const { return error_; }

 private:
  struct entry {
    int attempts = 0;
    outcome counted_as = outcome::skip;
    bool replaceable = false;
  };

  std::vector<entry> entries_;
  /// How many standing results have each outcome.
  std::array<std::int64_t, outcome_names.size()> standing_{};
  outcome cap_ = outcome::pass;
  std::string error_;
};

}  // namespace troupe
