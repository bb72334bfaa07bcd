#include "actors/job/job_record.hpp"

#include <fmt/format.h>

#include "config/text.hpp"
#include "sequences/running/teardown_fault.hpp"

namespace troupe {

std::string job_record::reason() const {
  std::string text;
  for (const auto& [index, fault] : teardown_faults) text += fault + "; ";
  text += book.error();
  if (book.error().empty() && !text.empty()) text.resize(text.size() - 2);
  return text;
}

json::object_t step_fields(const step& entry, step_index index, int attempt) {
  json::object_t fields;
  fields.reserve(12);
  fields.emplace_back("attempt", attempt);
  fields.emplace_back("index", index);
  if (!entry.name.empty() && entry.name != entry.id) fields.emplace_back("name", entry.name);
  return fields;
}

void job_context::finish_attempt(step_progress& progress, work_result result) const {
  const auto index = progress.index.value();
  const auto& entry = loaded().steps[index];
  const auto superseded = record.book.record(index, result.result, result.counts);
  if (superseded != 0) record.teardown_faults.erase(index);
  if (entry.part == stage::teardown && !is_good(result.result)) {
    record.duty = safe_duty::teardown_went_wrong;
    if (result.counts)
      record.teardown_faults.emplace(index, describe_teardown_fault(entry.id, result.result, result.error));
  }

  const auto started = result.led_by ? result.led_by->started : progress.started.value_or(self.now());
  const auto ended = result.led_by ? result.led_by->ended : self.now();
  if (!result.identity_changes.empty()) identify(result.identity_changes);
  record.warnings.insert(record.warnings.end(), result.warnings.begin(), result.warnings.end());

  auto fields = step_fields(entry, index, std::exchange(progress.open_attempt, 0));
  fields.emplace_back("stage", to_string(entry.part));
  fields.emplace_back("outcome", to_string(result.result));
  fields.emplace_back("counts", result.counts);
  fields.emplace_back("start_s", to_seconds(started - setting->run_began));
  fields.emplace_back("end_s", to_seconds(ended - setting->run_began));
  fields.emplace_back("error", result.error.empty() ? json() : json(std::move(result.error)));
  fields.emplace_back("measurements", std::move(result.measurements));
  if (superseded != 0) fields.emplace_back("supersedes", superseded);
  if (result.values.is_null()) fields.emplace_back("unjudged", true);
  if (!result.attachments.empty()) fields.emplace_back("attachments", std::move(result.attachments));
  if (result.led_by) fields.emplace_back("led_by", result.led_by->slot);
  emit(event_kind::step_finished, entry.id, std::move(fields),
       is_good(result.result)            ? severity::info
       : result.result == outcome::error ? severity::error
                                         : severity::warning);

  if (loaded().procedure) {
    record.results[entry.id] = {
        {"outcome", lower_case(to_string(result.result))},
        {"duration_ms", std::chrono::round<std::chrono::milliseconds>(ended - started).count()},
        {"measurements", std::move(result.values)}};
  } else if (entry.values_are_read && entry.spawns.empty()) {
    record.results[entry.id] = std::move(result.values);
  }
  if (result.result == outcome::pass && entry.then.pass == reaction::stop)
    record.book.cap(outcome::aborted, "phase '" + entry.id + "' passed, and its 'then' says to stop");
  progress.ending = {result.result, result.button_route, progress.started.has_value(), result.asks_retry};
  progress.started.reset();
}

void job_context::identify(const json& changes) const {
  const auto before = serial();
  record.identity.merge_patch(changes);
  if (serial() != before) record.identity["serial_generated"] = false;
  json fields{{"serial", serial()}};
  fields.update(record.identity);
  emit(event_kind::job_identified, {}, std::move(fields));
}

std::string job_context::serial() const {
  return record.identity.is_null() ? setting->serial
                                   : text_member(member(record.identity, "unit"), "serial_number");
}

void job_context::announce_pool_station(event_kind kind, step_index station) const {
  const auto& entry = loaded().steps[station];
  emit(kind, entry.id, {{"group", entry.pool_group}, {"index", station}});
}

void job_context::announce_leaving_pool(step_progress& progress) const {
  if (std::exchange(progress.holds_pool_station, false))
    announce_pool_station(event_kind::pool_released, progress.index.value());
  if (!progress.waiting_in_group.empty()) {
    emit(event_kind::pool_withdrawn, {}, {{"group", std::exchange(progress.waiting_in_group, {})}});
  }
}

bool job_context::stop_if_looping(step_index index) const {
  const auto most = loaded().execution.max_step_runs;
  if (record.book.attempts(index) < most) return false;
  record.book.cap(
      outcome::error,
      fmt::format("step '{}' would run more than {} times (max_step_runs): its jumps or retries form a loop",
                  loaded().steps[index].id, most));
  record.duty = safe_duty::teardown_went_wrong;
  record.route.stop();
  return true;
}

bool job_context::forfeit_pool_station(step_progress& progress) const {
  if (progress.index || record.route.now() != flow::phase::teardown) return false;
  progress.index = progress.first_pool_station;
  if (stop_if_looping(progress.first_pool_station)) return false;
  progress.open_attempt = record.book.begin(progress.first_pool_station);
  return true;
}

void job_context::report_to_flow(const step_progress& progress) const {
  // A teardown station that has run too often is passed over, and the others still get their turn.
  if (!progress.ending && progress.index && record.route.now() == flow::phase::teardown &&
      loaded().steps[*progress.index].in_pool()) {
    record.route.finish(*progress.index, {outcome::aborted, nullptr, false});
    return;
  }
  if (!progress.ending) return record.route.abandon();
  const auto index = progress.index.value();
  if (record.route.finish(index, *progress.ending)) record.book.reopen(index);
}

}  // namespace troupe
