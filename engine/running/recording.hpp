#pragma once

#include "actors/station/station.hpp"
#include "engine/refusal.hpp"
#include "records/store/run_keeper.hpp"

namespace troupe {

/// Where a run is kept.
struct recording_choices {
  std::string data;
  std::string trace;
};

/// Keeps a run, and passes its events on. A simulation is kept only if the flags name a data folder.
class recording {
 public:
  recording(const recording_choices& flags, const run_recipe& recipe, event_sink& announce);

  run_outputs outputs();

  /// Returns false, having said why, if something could not be kept.
  bool close();

 private:
  event_sink* announce_;
  std::optional<run_keeper> keeper_;
  std::optional<trace_writer> trace_;
};

/// The paths of the files that a recipe was read from.
std::vector<std::string> input_paths(const run_recipe& recipe);

}  // namespace troupe
