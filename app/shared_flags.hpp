#pragma once

#include "app/verbs.hpp"
#include "engine/loading/plan_choices.hpp"
#include "engine/running/recording.hpp"
#include "terminal/run_report.hpp"

/// The flags that several verbs have: what to run, where to keep it, and what to show of it.
namespace troupe {

void declare_flags(flag_list& flags, plan_choices& chosen);
void declare_flags(flag_list& flags, recording_choices& chosen);
void declare_flags(flag_list& flags, report_choices& chosen);

}  // namespace troupe
