#include "records/planning/timeline_writer.hpp"

#include <fmt/format.h>

#include <utility>

#include "records/audit/finding.hpp"

namespace troupe {
namespace {

/// Without the measurements, whose curves would swamp the file.
json slice_details(const event& ending) {
  json details = json::object();
  for (const auto* name : {"outcome", "attempt", "reason", "error", "serial", "button"}) {
    if (const auto& value = member(ending.fields, name); !value.is_null()) details[name] = value;
  }
  return details;
}

std::string holding_id(const event& happened) {
  const auto held = audit::resource_of(happened);
  return held.text() + std::to_string(held.index);
}

}  // namespace

void timeline_writer::write(const event& happened) {
  if (is_closed_) return;
  now_ = happened.t;
  if (happened.job) return write_of_job(happened);
  switch (happened.kind) {
    case event_kind::run_started:
      for (const auto& slot : member(happened.fields, "slots")) track_of_slot(text_member(slot, "key"));
      break;
    case event_kind::run_aborting:
    case event_kind::alarm_tripped:
    case event_kind::channel_unsafe:
      tracks_.mark(track_of_slot("(station)"), now_, std::string(to_string(happened.kind)), happened.fields);
      break;
    case event_kind::run_finished: close(); break;
    default: break;
  }
}

void timeline_writer::write_of_job(const event& happened) {
  using placing = trace_tracks::placing;
  const auto& job = happened.job;
  const auto field = [&](std::string_view name) { return text_member(happened.fields, name); };
  const auto mark = [&](const std::string& name, const json& details) {
    tracks_.mark(track_of_slot(job.slot), now_, name, details);
  };
  for (const auto& wait : ledger_.ended_by(happened)) end(job, {"wait", wait.step + wait.wanted.text()});
  ledger_.apply(happened);
  switch (happened.kind) {
    case event_kind::job_started:
      begin(happened, {"job", ""}, fmt::format("#{} {}", job.cycle, field("serial")), placing::around);
      break;
    case event_kind::job_finished: end_job(job, slice_details(happened)); break;
    case event_kind::step_started:
      end(job, {"barrier", happened.step});
      begin(happened, {"step", happened.step}, happened.step);
      break;
    case event_kind::step_finished:
      end(job, {"barrier", happened.step});
      if (!end(job, {"step", happened.step}, slice_details(happened)))
        mark(happened.step, slice_details(happened));
      break;
    case event_kind::lock_waiting:
    case event_kind::pool_waiting: {
      const auto wanted = audit::resource_of(happened).text();
      begin(happened, {"wait", happened.step + wanted}, "wait for " + wanted);
      break;
    }
    case event_kind::lock_granted:
    case event_kind::pool_granted: grant(happened); break;
    case event_kind::lock_released:
    case event_kind::pool_released: end(job, {"hold", holding_id(happened)}); break;
    case event_kind::barrier_waiting:
      begin(happened, {"barrier", happened.step}, "wait for the other slots");
      break;
    case event_kind::barrier_passed: end(job, {"barrier", happened.step}); break;
    case event_kind::job_stage:
      end_barrier_waits(job);
      mark(field("stage"), {});
      break;
    case event_kind::task_spawned:
      begin(happened, {"task", field("task")}, "task " + field("task"), placing::aside);
      break;
    case event_kind::task_finished: end(job, {"task", field("task")}, slice_details(happened)); break;
    case event_kind::prompt_shown:
      begin(happened, {"prompt", field("prompt_id")}, "prompt " + field("title"), placing::aside);
      break;
    case event_kind::prompt_answered:
    case event_kind::prompt_unanswered:
      end(job, {"prompt", field("prompt_id")}, slice_details(happened));
      break;
    case event_kind::lock_timeout:
    case event_kind::task_stopping:
    case event_kind::alarm_tripped:
    case event_kind::channel_unsafe: mark(std::string(to_string(happened.kind)), happened.fields); break;
    default: break;
  }
}

void timeline_writer::begin(const event& happened, slice_key key, const std::string& name,
                            trace_tracks::placing where) {
  const auto begun = tracks_.begin(track_of_slot(happened.job.slot), where, now_, name, key.first);
  open_[happened.job].emplace(std::move(key), begun);
}

bool timeline_writer::end(const job_key& job, const slice_key& key, const json& details) {
  const auto ended = open_[job].extract(key);
  if (ended) tracks_.end(ended.mapped(), now_, details);
  return !ended.empty();
}

void timeline_writer::end_barrier_waits(const job_key& job) {
  std::erase_if(open_[job], [&](const auto& open) {
    const bool is_barrier = open.first.first == "barrier";
    if (is_barrier) tracks_.end(open.second, now_);
    return is_barrier;
  });
}

void timeline_writer::end_job(const job_key& job, const json& details) {
  for (const auto& [key, left_open] : open_[job]) {
    if (!left_open.is_around) tracks_.end(left_open, now_);
  }
  end(job, {"job", ""}, details);
  open_.erase(job);
}

void timeline_writer::grant(const event& granted) {
  const auto held = audit::resource_of(granted);
  const auto [track, is_new] = resource_tracks_.try_emplace(held);
  if (is_new) track->second = tracks_.add_track(trace_tracks::section::resources, held.text());
  const auto begun = tracks_.begin(track->second, trace_tracks::placing::anywhere, now_,
                                   job_name(granted.job) + " " + granted.step, "hold");
  open_[granted.job].emplace(slice_key{"hold", holding_id(granted)}, begun);
}

std::size_t timeline_writer::track_of_slot(const std::string& slot) {
  const auto [track, is_new] = slot_tracks_.try_emplace(slot);
  if (is_new) track->second = tracks_.add_track(trace_tracks::section::slots, slot);
  return track->second;
}

void timeline_writer::close() {
  if (std::exchange(is_closed_, true)) return;
  while (!open_.empty()) end_job(job_key(open_.begin()->first), {});
  tracks_.close();
}

}  // namespace troupe
