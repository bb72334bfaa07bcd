#pragma once

#include <string>
#include <vector>

#include "config/json.hpp"
#include "sequences/outcome.hpp"

namespace troupe::service {

/// Puts into words why a job did not pass.
class failure_reason {
 public:
  /// Takes the fields of each `step.finished`.
  void note_step(const std::string& id, const std::string& name, const json& finished);

  /// Takes the fields of `job.finished`, and gives a line for each cause. Trouble in teardown is first, since
  /// the fixture may still be live. Then comes what decided the verdict.
  std::string text(const json& finished) const;

 private:
  struct failure {
    json index;
    json attempt;
    bool in_teardown = false;
    outcome result = outcome::error;
    std::string step;
    std::string why;
  };

  /// The earliest of the worst, among those that the job's own error does not tell of.
  const failure* worst_untold(bool in_teardown, const std::string& job_error) const;

  std::vector<failure> failures_;
  /// How the job's error tells of teardown steps, which the tile words for itself.
  std::vector<std::string> teardown_clauses_;
};

}  // namespace troupe::service
