#include "actors/job/job_record.hpp"

namespace troupe {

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
  if (entry.part == stage::teardown && !is_good(result.result)) record.secured = false;

  auto fields = step_fields(entry, index, std::exchange(progress.open_attempt, 0));
  fields.emplace_back("stage", to_string(entry.part));
  fields.emplace_back("outcome", to_string(result.result));
  fields.emplace_back("counts", result.counts);
  fields.emplace_back("start_s", to_seconds(progress.started.value_or(self.now())));
  fields.emplace_back("end_s", to_seconds(self.now()));
  fields.emplace_back("error", result.error.empty() ? json() : json(std::move(result.error)));
  fields.emplace_back("measurements", std::move(result.measurements));
  if (superseded != 0) fields.emplace_back("supersedes", superseded);
  if (result.values.is_null()) fields.emplace_back("unjudged", true);
  emit(event_kind::step_finished, entry.id, std::move(fields),
       is_good(result.result)            ? severity::info
       : result.result == outcome::error ? severity::error
                                         : severity::warning);

  if (entry.values_are_read && entry.spawns.empty()) record.results[entry.id] = std::move(result.values);
  progress.ending = {result.result, result.button_route, progress.started.has_value()};
  progress.started.reset();
}

void job_context::announce_station(event_kind kind, step_index station) const {
  const auto& entry = loaded().steps[station];
  emit(kind, entry.id, {{"group", entry.pool_group}, {"index", station}});
}

void job_context::announce_leaving_pool(step_progress& progress) const {
  if (std::exchange(progress.holds_station, false))
    announce_station(event_kind::pool_released, progress.index.value());
  if (!progress.waiting_in_group.empty()) {
    emit(event_kind::pool_withdrawn, {}, {{"group", std::exchange(progress.waiting_in_group, {})}});
  }
}

bool job_context::forfeit_station(step_progress& progress) const {
  if (progress.index || record.route.now() != flow::phase::teardown) return false;
  progress.index = progress.first_station;
  progress.open_attempt = record.book.begin(progress.first_station);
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
