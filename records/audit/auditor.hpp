#pragma once

#include "records/audit/checker.hpp"
#include "records/event_sink.hpp"

namespace troupe {

/// Checks a run's events against the invariants that checker.hpp lists. It shares no code with the engine,
/// and needs none of the optional fields.
class auditor : public event_sink {
 public:
  auditor();

  void write(const event& happened) override;

  /// Call it once, after the last event.
  std::vector<finding> finish();

 private:
  audit::audit_state run_;
  std::vector<std::unique_ptr<audit::checker>> checkers_;
};

}  // namespace troupe
