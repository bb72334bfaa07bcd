#include "engine/trials/rejudge.hpp"

#include <fmt/ranges.h>

#include <set>

#include "engine/loading/load.hpp"
#include "engine/running/execute.hpp"

namespace troupe {
namespace {

job_key key_of_entry(const json& job) {
  return {text_member(job, "slot"), member(job, "cycle").get<int>()};
}

/// A verdict must not change just because the slots would have met differently.
void isolate_slots(run_setup& setup) {
  setup.plan.execution.strategy = slot_strategy::independent;
  setup.station.alarms.clear();
  for (auto& entry : setup.plan.steps) {
    entry.locks.clear();
    // With no wait for a lock or an operator, a job reaches its join sooner, and would wait longer there.
    if (std::holds_alternative<task_work>(entry.work)) entry.timeout.reset();
  }
}

json recorded_answers(const json& job) {
  json answers = json::object();
  for (const auto& prompt : member(job, "prompts")) {
    const auto& values = member(prompt, "values");
    if (values.is_object()) answers[text_member(prompt, "step")] = values;
    if (!values.is_object() && prompt.contains("button"))
      answers[text_member(prompt, "step")].push_back(prompt["button"]);
  }
  return answers;
}

/// In the order of --serial. Under `serve` the recipe has none, yet a limit may use `${serial}`.
std::vector<std::string> recorded_serials(const run_setup& setup, const run_summary& recorded_run) {
  std::map<job_key, std::string> by_job;
  for (const auto* job : recorded_run.jobs())
    by_job[key_of_entry(job->entry())] = text_member(job->entry(), "serial");
  std::vector<std::string> serials;
  for (int cycle = 1; cycle <= setup.recipe.cycles; ++cycle) {
    for (const auto& slot : setup.plan.execution.slots) serials.push_back(by_job[{slot.key, cycle}]);
  }
  return serials;
}

/// For each attempt that a job adopted, the slot that made the call. Another may lead it next time.
std::map<recorded_calls::attempt_key, std::string> recorded_leaders(const run_summary& recorded_run) {
  std::map<recorded_calls::attempt_key, std::string> leaders;
  for (const auto* job : recorded_run.jobs()) {
    for (const auto& done : member(job->entry(), "steps")) {
      if (!done.contains("led_by")) continue;
      leaders[{key_of_entry(job->entry()), text_member(done, "id"), member(done, "attempt").get<int>()}] =
          text_member(done, "led_by");
    }
  }
  return leaders;
}

/// The jobs' entries in a simulation of the plan on the recorded replies.
std::map<job_key, json> run_again(run_recipe recipe, const run_summary& recorded_run,
                                  const recorded_calls& calls, diagnostics& found) {
  recipe.simulates_nodes = false;
  recipe.simulated = recipe.auto_acknowledge = true;
  recipe.attended = recipe.keeps_samples = recipe.served = false;
  recipe.answers.reset();
  recipe.cycles = 1;
  for (const auto* job : recorded_run.jobs())
    recipe.cycles = std::max(recipe.cycles, key_of_entry(job->entry()).cycle);
  std::unique_ptr<run_setup> setup;
  std::map<recorded_calls::attempt_key, std::size_t> asked;
  const auto leaders = recorded_leaders(recorded_run);
  const auto recorded_script = [&](const std::string&, call_request request, const call_script&) {
    auto& context = request.context;
    if (const auto leader = leaders.find({context.job, context.step_id, context.attempt});
        leader != leaders.end())
      context.job.slot = leader->second;
    return calls.same_as(request, setup->plan, asked).value_or(call_script{.reply = {call_status::unjudged}});
  };
  setup = load_setup(std::move(recipe),
                     {.purpose = load_purpose::resimulate, .rewrite_script = recorded_script}, found);
  if (found.has_errors()) return {};
  isolate_slots(*setup);
  // A procedure's recorded serial may be generated or set by a phase, and then need not meet the unit's
  // rules.
  if (!setup->plan.procedure) setup->recipe.serials = recorded_serials(*setup, recorded_run);
  for (const auto* job : recorded_run.jobs())
    setup->answers_by_job[key_of_entry(job->entry())] = recorded_answers(job->entry());
  run_summary summary;
  execute_simulated(*setup, {&summary}, {});
  std::map<job_key, json> entries;
  for (const auto* job : summary.jobs()) entries.emplace(key_of_entry(job->entry()), job->entry());
  return entries;
}

std::vector<std::string> steps_not_recorded(const json& recorded, const json& again) {
  // A step whose call has no recording is unjudged, although a step of that id may have run.
  const auto identity = [](const json& done) {
    return to_text(json::array({member(done, "id"), member(done, "attempt"), member(done, "unjudged")}));
  };
  std::multiset<std::string> ran;
  for (const auto& done : member(recorded, "steps")) ran.insert(identity(done));
  std::vector<std::string> missing;
  for (const auto& done : member(again, "steps")) {
    if (ran.extract(identity(done)).empty()) missing.push_back(text_member(done, "id"));
  }
  return missing;
}

/// A task that the recorded job stopped early has no result, so a join that is now reached finds no end.
std::vector<std::string> join_not_recorded(const json& again) {
  for (const auto& done : member(again, "steps")) {
    if (member(done, "counts") != true || is_good(parse_outcome(text_member(done, "outcome")).value()))
      continue;
    if (!text_member(done, "error").starts_with("it would wait for ever for the task")) break;
    return {text_member(done, "id")};
  }
  return {};
}

outcome outcome_of_entry(const json& job) {
  return parse_outcome(text_member(job, "outcome")).value_or(outcome::error);
}

std::string fault_of_step(const json& done) {
  const auto id = text_member(done, "id");
  for (const auto& value : member(done, "measurements")) {
    if (member(value, "outcome") != "FAIL" || member(done, "outcome") != "FAIL") continue;
    return fmt::format("{}: {} is {}, limit {}", id, text_member(value, "name"),
                       to_display(member(value, "value")), text_member(value, "limit"));
  }
  const auto error = text_member(done, "error");
  return fmt::format("{}: {}", id, error.empty() ? text_member(done, "outcome") : error);
}

/// The first step with the job's own outcome is to blame. One that was skipped has an `error` too, saying
/// why.
std::string reason_for(const rejudged_job& job) {
  if (!job.untested.empty())
    return fmt::format("passes so far, but never ran {}; test it again", fmt::join(job.untested, ", "));
  if (is_good(job.now)) return {};
  for (const auto& done : member(job.entry, "steps")) {
    if (member(done, "counts") == true && outcome_of_entry(done) == job.now) return fault_of_step(done);
  }
  return text_member(job.entry, "error");
}

}  // namespace

std::vector<rejudged_job> rejudge(const run_recipe& recorded, const source_file& changed_plan,
                                  const run_summary& recorded_run, const recorded_calls& calls,
                                  diagnostics& found) {
  auto changed = recorded;
  changed.plan = changed_plan;
  auto after = run_again(std::move(changed), recorded_run, calls, found);
  if (found.has_errors()) return {};
  diagnostics known_already;
  auto before = run_again(recorded, recorded_run, calls, known_already);

  std::vector<rejudged_job> jobs;
  for (const auto* job : recorded_run.jobs()) {
    const auto key = key_of_entry(job->entry());
    if (!after.contains(key)) {
      found.add({changed_plan.path,
                 {},
                 true,
                 "the plan lacks the recorded slot '" + key.slot + "'; keep the slots as they were"});
      return {};
    }
    rejudged_job result{std::move(after[key]), job->verdict()};
    result.now = outcome_of_entry(result.entry);
    // If the old plan does not explain the verdict, an abort or the timeout of a lock or a join did, and no
    // limit mends that. Nor is it the new plan's doing if both plans end alike.
    if (const auto unchanged = outcome_of_entry(before[key]); unchanged != result.was) {
      const bool ends_alike = result.now == unchanged && result.was != outcome::pass;
      result.now = ends_alike ? result.was : worst(result.now, result.was);
    }
    if (result.now == outcome::pass) result.untested = steps_not_recorded(job->entry(), result.entry);
    if (result.now == outcome::error && outcome_of_entry(before[key]) == result.was &&
        result.was != outcome::error)
      result.untested = join_not_recorded(result.entry);
    result.entry["serial"] = member(job->entry(), "serial");
    result.entry["outcome"] = result.untested.empty() ? to_string(result.now) : "INCOMPLETE";
    result.entry["was"] = to_string(result.was);
    if (!result.untested.empty()) result.entry["untested"] = result.untested;
    result.reason = reason_for(result);
    jobs.push_back(std::move(result));
  }
  return jobs;
}

}  // namespace troupe
