#include "app/shared_flags.hpp"

#include "sequences/plan.hpp"

namespace troupe {

void declare_flags(flag_list& flags, plan_choices& chosen) {
  flags.add("--station", chosen.station, "The station file; by default station.toml beside the plan");
  flags.add("--slots", chosen.slots, 1, most_slots, "Replace the plan's slots by so many");
  flags.add("--cycles", chosen.cycles, 1, 1'000'000'000, "Jobs for each slot; 1 by default");
  flags.add("--serial", chosen.serials, "A unit's serial number; repeat it for the next slots");
  flags.add("--set", chosen.assignments, "NAME=VALUE: override a variable; may be repeated");
  flags.add("--answers,--ui-values", chosen.answers, "A JSON file that answers prompts, by step id");
  flags.add("--auto-acknowledge", chosen.auto_acknowledge,
            "Answer all other prompts with their first pass button");
  flags.add("--python", chosen.python, "The Python interpreter; by default .venv, else python3");
}

void declare_flags(flag_list& flags, recording_choices& chosen) {
  flags.add("--data", chosen.data, "Where results are kept; for a real run, troupe-data by default");
  flags.add("--trace", chosen.trace, "Also write the replayable trace to this file");
}

void declare_flags(flag_list& flags, report_choices& chosen) {
  flags.add("--events", chosen.events, "Also write the events to this file, as JSON Lines");
  flags.add("--timeline", chosen.timeline, "Also write a timeline for Perfetto to this file");
  flags.add("--json", chosen.json_only, "Print only the summary, as JSON; all else goes to standard error");
}

}  // namespace troupe
