#include "app/records/reading_verb.hpp"

#include <fmt/format.h>

#include <iostream>

#include "config/text.hpp"
#include "records/store/utc.hpp"

namespace troupe {
namespace {

/// Flags are lists so that an empty value, as from an unset shell variable, does not choose every job.
std::optional<std::string> only_value(std::string_view flag, const std::vector<std::string>& values) {
  if (values.size() > 1)
    throw refusal{fmt::format("{} was given {} times; give it once", flag, values.size())};
  return values.empty() ? std::nullopt : std::optional(values.front());
}

std::optional<std::int64_t> time_value(std::string_view flag, const std::vector<std::string>& values) {
  const auto text = only_value(flag, values);
  if (!text) return {};
  if (const auto ms = store::parse_utc(*text, store::utc_now_ms())) return ms;
  throw refusal{fmt::format(
      "{} '{}' is not a time; write 2025-03-01, 2025-03-01T14:30 (UTC) or how long ago, such as 8h or 7d",
      flag, printable(*text))};
}

outcome job_outcome_named(const std::string& name) {
  const std::vector<std::string_view> known(outcome_names.begin() + 1, outcome_names.end());
  for (const auto candidate : known) {
    if (equal_ignoring_case(candidate, name)) return parse_outcome(candidate).value_or(outcome::error);
  }
  throw refusal{
      fmt::format("--outcome '{}' is not a job's outcome{}", printable(name), suggestion(name, known))};
}

}  // namespace

void reading_verb::declare(flag_list& flags) {
  flags.add("--data", data_, "The data folder (default: troupe-data)");
}

int reading_verb::run() {
  try {
    const int status = read(data_);
    if (!std::cout.flush()) throw refusal{"cannot write to standard output"};
    return status;
  } catch (const std::exception& failure) {
    throw refusal{printable(failure.what())};
  }
}

void filter_flags::declare(flag_list& flags) {
  constexpr auto most = std::numeric_limits<std::int64_t>::max();
  flags.add("--serial", serial_, "Only the jobs of this serial");
  flags.add("--outcome", outcomes_, "Only jobs with this outcome; repeatable");
  flags.add("--plan", plan_, "Only the jobs of the plan with this name");
  flags.add("--since", since_,
            "Only jobs that started at or after this: 2025-03-01, 2025-03-01T14:30 (UTC) or 8h");
  flags.add("--until", until_, "Only jobs that started before this time");
  flags.add("--job", numbers_.job, 1, most, "Only the job with this id");
  flags.add("--run", numbers_.run, 1, most, "Only the jobs of the run with this id");
  flags.add("--last", numbers_.last, 1, most, "Only the newest so many of the jobs that match");
}

store::job_filter filter_flags::filter() const {
  auto chosen = numbers_;
  chosen.serial = only_value("--serial", serial_);
  chosen.plan = only_value("--plan", plan_);
  chosen.since_ms = time_value("--since", since_);
  chosen.until_ms = time_value("--until", until_);
  for (const auto& name : outcomes_) chosen.outcomes.push_back(job_outcome_named(name));
  return chosen;
}

}  // namespace troupe
