#pragma once

#include "actors/recorder/recorder.hpp"
#include "engine/refusal.hpp"
#include "records/store/run_keeper.hpp"

namespace troupe {

/// Where a run is kept.
struct recording_choices {
  std::string data;
  std::string trace;

  std::filesystem::path data_folder() const { return data.empty() ? "troupe-data" : data; }
};

/// Keeps a run, and passes its events on. A simulation is kept only if the flags name a data folder.
class recording {
 public:
  recording(const recording_choices& flags, const run_setup& setup, event_sink& announce);

  run_outputs outputs();
  /// Of its events and samples so far.
  std::uint64_t bundle_bytes() const { return keeper_ ? keeper_->bundle_bytes() : 0; }

  /// Seals the record. Returns why something could not be kept.
  std::optional<std::string> close();

 private:
  event_sink* announce_;
  std::optional<run_keeper> keeper_;
  std::optional<trace_writer> trace_;
};

/// The paths of the files that a recipe was read from.
std::vector<std::string> input_paths(const run_recipe& recipe);

}  // namespace troupe
