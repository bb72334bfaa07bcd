#pragma once

#include "actors/bench/equipment.hpp"
#include "actors/bounded_call.hpp"

namespace troupe {

/// Ends the shared actors, each stage after the one before it. The plugins go last, so that a late alarm's
/// safe values still reach the wire.
///
///     monitor ─▶ (the owner settles the outputs) ─▶ channels ─▶ (ledger) ─▶ links ─▶ cleanups ─▶ (plugins)
class closing_sequence {
 public:
  explicit closing_sequence(actor& owner) : owner_(&owner), plugins_(owner), patience_(owner) {}

  /// Each of these calls back, deferred. An actor that does not answer is passed over after a while.
  void retire(const std::vector<address>& actors, std::function<void()> done);
  /// With a sentence for each plugin whose cleanup failed.
  void clean_up(const equipment::named_plugins& plugins, std::function<void(std::vector<std::string>)> done);

  void hurry();

 private:
  actor* owner_;
  std::optional<gathering> retirements_;
  plugin_round plugins_;
  timer patience_;
  bool hurried_ = false;
};

}  // namespace troupe
