#include "service/state/failure_reason.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "sequences/running/teardown_fault.hpp"
#include "terminal/event_lines.hpp"

namespace troupe::service {
namespace {

outcome outcome_given_in(const json& finished) {
  return parse_outcome(text_member(finished, "outcome")).value_or(outcome::error);
}

/// An error's first line says what went wrong, and the slot's detail has the rest.
std::string gist_of(const std::string& text) {
  return fmt::format("{:.300}", text.substr(0, text.find('\n')));
}

/// A step that broke may have failed a limit first, but that is not what gave it its outcome.
std::string why_step_failed(const json& finished) {
  const auto error = text_member(finished, "error");
  const auto measured = terminal::failed_measurements(finished);
  if (!measured.empty() && (error.empty() || outcome_given_in(finished) == outcome::fail))
    return gist_of(measured.front());
  return error.empty() ? text_member(finished, "outcome") : gist_of(error);
}

}  // namespace

void failure_reason::note_step(const std::string& id, const std::string& name, const json& finished) {
  const auto& index = member(finished, "index");
  if (const auto& earlier = member(finished, "supersedes"); !earlier.is_null())
    std::erase_if(failures_,
                  [&](const failure& one) { return one.index == index && one.attempt == earlier; });
  const auto result = outcome_given_in(finished);
  if (is_good(result) || member(finished, "counts") != true) return;
  failures_.push_back({.index = index,
                       .attempt = member(finished, "attempt"),
                       .in_teardown = member(finished, "stage") == "teardown",
                       .result = result,
                       .step = name,
                       .why = why_step_failed(finished)});
  if (failures_.back().in_teardown)
    teardown_clauses_.push_back(describe_teardown_fault(id, result, text_member(finished, "error")));
}

const failure_reason::failure* failure_reason::worst_untold(bool in_teardown,
                                                            const std::string& job_error) const {
  const failure* found = nullptr;
  for (const auto& one : failures_) {
    const bool is_told = !in_teardown && job_error.find(one.why) != std::string::npos;
    if (one.in_teardown != in_teardown || is_told) continue;
    if (found == nullptr || one.result > found->result) found = &one;
  }
  return found;
}

std::string failure_reason::text(const json& finished) const {
  auto error = text_member(finished, "error");
  for (const auto& clause : teardown_clauses_) {
    constexpr std::string_view separator = "; ";
    if (const auto at = error.find(clause); at != std::string::npos)
      error.erase(at, clause.size() + separator.size());
  }
  std::vector<std::string> causes;
  if (!error.empty()) causes.push_back(gist_of(error));
  if (const auto* step = worst_untold(false, error)) {
    const bool decided = step->result == outcome_given_in(finished);
    causes.insert(decided ? causes.begin() : causes.end(), fmt::format("{}: {}", step->step, step->why));
  }
  if (const auto* step = worst_untold(true, error)) {
    const auto* fate = step->result == outcome::aborted ? "was cut short" : "failed";
    causes.insert(causes.begin(), fmt::format("teardown {} at {}: {}", fate, step->step, step->why));
  }
  return fmt::format("{}", fmt::join(causes, "\n"));
}

}  // namespace troupe::service
