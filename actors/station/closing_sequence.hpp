#pragma once

#include "actors/bounded_call.hpp"
#include "actors/station/registry.hpp"

namespace troupe {

/// Retires the shared actors of a station or a node. The monitor goes first, and the plugins and links last,
/// so that a late alarm's safe values still reach the wire.
class closing_sequence {
 public:
  closing_sequence(actor& owner, const run_setup& run, const registry& shared)
      : owner_(&owner), run_(&run), shared_(&shared), retirements_(owner), plugins_(owner) {}

  /// Calls back, deferred, with a sentence for each plugin whose cleanup failed.
  void start(std::function<void(std::vector<std::string>)> done);
  void hurry();

 private:
  void retire(const address& who);
  void clean_up_plugins();

  actor* owner_;
  const run_setup* run_;
  const registry* shared_;
  gathering retirements_;
  plugin_round plugins_;
  bool hurried_ = false;
  std::function<void(std::vector<std::string>)> done_;
};

}  // namespace troupe
