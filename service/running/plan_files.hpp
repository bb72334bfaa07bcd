#pragma once

#include "engine/loading/plan_choices.hpp"
#include "engine/running/output_ledger.hpp"
#include "service/running/file_writers.hpp"

namespace troupe::service {

/// Loads the served plan, its station file and their code, and notices when they change.
class plan_files {
 public:
  plan_files(std::string plan_path, plan_choices choices, output_ledger& ledger);

  /// Null, having said why, if there is no plan to begin with.
  std::shared_ptr<const run_setup> load_first();

  /// What to tell the fixture, if anything is new. With `retries`, a broken plan is tried again although its
  /// files are the same, since what it lacked may be another file.
  std::optional<order::change_plan> look(bool retries);

 private:
  struct attempt {
    /// Null if there are errors.
    std::shared_ptr<run_setup> setup;
    diagnostics found;
    /// All that it read, also if it has errors.
    std::vector<std::filesystem::path> files;
  };

  attempt load() const;
  std::string stamp_of_files() const;
  std::optional<order::change_plan> report(attempt loaded);
  std::optional<order::change_plan> refuse(std::vector<std::string> problems);

  std::string plan_path_;
  plan_choices choices_;
  output_ledger* ledger_;
  std::string serial_prefix_ = generated_serial_prefix();
  file_writers writers_;
  std::vector<std::filesystem::path> watched_;
  std::string stamp_;
  std::shared_ptr<const run_setup> latest_;
  std::vector<std::string> problems_;
  bool waits_for_a_writer_ = false;
};

/// The files that differ, as "plan.yaml changed", "meter.py added" or "old.py removed".
std::vector<std::string> describe_changes(const run_setup& before, const run_setup& after);

}  // namespace troupe::service
