#pragma once

#include <list>
#include <span>

#include "messages/turn.hpp"
#include "records/output_file.hpp"
#include "records/trace/trace_header.hpp"

namespace troupe {

/// Whether a replay must give this event again: a step's result, a verdict or a grant.
bool is_milestone(event_kind kind);

/// What a replay must reproduce of such an event.
json milestone_of(const event& happened);

/// Writes a trace (docs/replay.md) to one or more files as the run goes.
class trace_writer {
 public:
  /// Throws std::runtime_error if a file cannot be created.
  trace_writer(const run_recipe& recipe, const std::vector<std::filesystem::path>& paths);

  void write(const turn& taken);
  /// For an event of an actor whose turns the trace does not have.
  void echo(duration at, const event& happened);
  void flush();
  void finish();
  std::optional<std::string> failure() const;

 private:
  void end_turn(std::span<const event> events);
  void end_line();

  std::list<output_file> files_;
  std::string line_;
};

}  // namespace troupe
