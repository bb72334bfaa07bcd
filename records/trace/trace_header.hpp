#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "config/document.hpp"
#include "config/time.hpp"

namespace troupe {

inline constexpr int trace_format = 2;

/// An output that a process left live when it died.
struct inherited_output {
  std::string channel;
  /// A node drives it only if that process still wrote it last.
  std::string process;
};

/// All that decides how a run goes, apart from what reaches it from outside. A trace begins with it.
struct run_recipe {
  source_file plan;
  std::optional<source_file> station;
  std::map<std::string, std::string> variables;
  std::optional<std::int64_t> slots;
  int cycles = 1;
  std::vector<std::string> serials;
  /// Generated serials start with this.
  std::string serial_prefix = "SIM";
  std::optional<source_file> answers;
  bool auto_acknowledge = false;
  /// Whether an operator can see prompts.
  bool attended = false;
  bool simulated = true;
  /// Whether jobs start when the service says so, rather than cycle by cycle.
  bool served = false;
  /// Whether `sim` channels are sampled even while nothing watches them.
  bool keeps_samples = false;
  /// Whether a simulation reaches the station's nodes through a simulated network, rather than hosting all.
  bool simulates_nodes = false;
  /// SHA-256, in hex, of the plan, the station file, their code and the variables. Loading fills it.
  std::string snapshot;

  /// Tells this process from all others, in the ledger of live outputs and on nodes. Empty if it keeps no
  /// ledger.
  std::string process;
  std::vector<inherited_output> inherited;
  /// How long `stress --faults` stalls the clock in all, which the audit must allow for.
  duration stalled{};
  /// That of the trace which the recipe came from.
  int format = trace_format;

  /// The engine of format 1 sent each safe value once, sent none for the bench, and timed every wait for a
  /// lock alike. Its trace has no replies or timers for more than that, so its replay must not wait for any.
  bool has_standing_bench() const { return format > 1; }
  /// Whether a trace has the turns of jobs alone, which is so for one run of a service.
  bool traces_only_jobs() const { return served && format > 1; }
};

struct trace_header {
  run_recipe recipe;
  /// The kinds of message that the writer knew.
  std::set<std::string, std::less<>> tags;
};

json to_json(const run_recipe& recipe);

/// Throws if the line is not a header that this version can read.
trace_header header_from_json(const json& line);

}  // namespace troupe
