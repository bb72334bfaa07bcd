#pragma once

#include "actors/run_setup.hpp"

namespace troupe {

/// Keeps on disk which outputs this process has made live (messages/ledger.hpp).
class output_ledger {
 public:
  explicit output_ledger(const std::filesystem::path& data_folder);
  output_ledger(const output_ledger&) = delete;
  output_ledger& operator=(const output_ledger&) = delete;
  /// A start that was refused before it had a snapshot still warns of what dead processes left live.
  ~output_ledger();

  /// Gives a snapshot its ledger, if its station has outputs. Any thread may call it.
  void attach(run_setup& setup) const;

  /// For the first snapshot: also takes over what dead processes left live on its station, and says so.
  void attach_first(run_setup& setup);

  class keeper;

 private:
  std::shared_ptr<keeper> keeper_;
  bool has_looked_ = false;
};

}  // namespace troupe
