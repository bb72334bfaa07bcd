#include "app/verbs.hpp"

#include "app/commands/commands.hpp"
#include "app/instruments/instrument_verbs.hpp"
#include "app/nodes/node_verbs.hpp"
#include "app/records/record_verbs.hpp"
#include "app/setup/setup_verbs.hpp"

namespace troupe {

std::vector<std::unique_ptr<verb>> all_verbs() {
  std::vector<std::unique_ptr<verb>> verbs;
  for (auto* make : {init_verb, check_verb, run_verb, simulate_verb, replay_verb, stress_verb, audit_verb,
                     results_verb, export_verb, stats_verb, verify_verb, serve_verb, schema_verb, ports_verb,
                     probe_verb, node_verb, nodes_verb, certs_verb, manual_verb})
    verbs.push_back(make());
  return verbs;
}

}  // namespace troupe
