#include "records/summary.hpp"

#include <algorithm>

namespace troupe {
namespace {

/// The event's fields, after `key` with its step's id.
json with_step_id(const char* key, const event& happened) {
  json::object_t entry;
  entry.reserve(happened.fields.size() + 1);
  entry.emplace_back(key, happened.step);
  if (happened.fields.is_object()) {
    for (const auto& [name, value] : happened.fields.get_ref<const json::object_t&>())
      entry.emplace_back(name, value);
  }
  return entry;
}

}  // namespace

job_summary::job_summary(const event& started, kept_steps kept)
    : kept_(kept), entry_(json::object()), started_at_(started.t) {
  entry_.get_ref<json::object_t&>().reserve(16);
  entry_["slot"] = started.job.slot;
  entry_["cycle"] = started.job.cycle;
  entry_["serial"] = member(started.fields, "serial");
  entry_["serial_generated"] = member(started.fields, "serial_generated");
  for (const auto* key : {"plan_version", "overrides", "snapshot"}) {
    if (started.fields.contains(key)) entry_[key] = member(started.fields, key);
  }
  entry_["outcome"] = to_string(outcome::error);
  entry_["start_s"] = to_seconds(started.t);
  entry_["duration_s"] = 0.0;
  entry_["error"] = nullptr;
  entry_["steps"] = json::array();
}

void job_summary::add(const event& happened) {
  switch (happened.kind) {
    case event_kind::step_finished: add_step(happened); break;
    case event_kind::task_finished: entry_["tasks"].push_back(with_step_id("step", happened)); break;
    case event_kind::prompt_answered:
    case event_kind::prompt_unanswered: entry_["prompts"].push_back(with_step_id("step", happened)); break;
    case event_kind::job_identified:
    case event_kind::job_finished: entry_.update(happened.fields); break;
    default: return;
  }
  entry_["duration_s"] = to_seconds(happened.t - started_at_);
}

void job_summary::add_step(const event& finished) {
  const auto& fields = finished.fields;
  if (const auto& attempt = member(fields, "supersedes"); !attempt.is_null())
    supersede(member(fields, "index"), attempt);
  if (!member(fields, "unjudged").is_null()) ++unjudged_steps_;
  if (kept_ == kept_steps::none) return;
  if (kept_ == kept_steps::all ||
      !is_good(parse_outcome(text_member(fields, "outcome")).value_or(outcome::error)))
    entry_["steps"].push_back(with_step_id("id", finished));
  if (kept_ != kept_steps::faults_and_text) return;
  std::string text = R"({"id":)";
  append_quoted(text, finished.step);
  const auto brace = text.size();
  append_json(text, fields);
  text[brace] = ',';
  texts_.push_back({member(fields, "index"), member(fields, "attempt"), std::move(text)});
}

void job_summary::supersede(const json& index, const json& attempt) {
  auto& steps = entry_["steps"].get_ref<json::array_t&>();
  const auto earlier = std::find_if(steps.rbegin(), steps.rend(), [&](const json& step) {
    return member(step, "index") == index && member(step, "attempt") == attempt;
  });
  if (earlier != steps.rend()) (*earlier)["counts"] = false;

  const auto written = std::find_if(texts_.rbegin(), texts_.rend(), [&](const step_text& step) {
    return step.index == index && step.attempt == attempt;
  });
  if (written == texts_.rend()) return;
  auto step = json::parse(written->text);
  step["counts"] = false;
  written->text = to_text(step);
}

void job_summary::print_json(std::ostream& out) const {
  if (texts_.empty()) {
    out << to_text(entry_);
    return;
  }
  auto heading = entry_;
  heading.erase("steps");
  auto text = to_text(heading);
  text.back() = ',';
  text += R"("steps":[)";
  for (const auto& step : texts_) text.append(step.text) += ',';
  text.back() = ']';
  out << text << '}';
}

outcome job_summary::verdict() const {
  return parse_outcome(text_member(entry_, "outcome")).value_or(outcome::error);
}

void run_summary::write(const event& happened) {
  length_ = happened.t;
  switch (happened.kind) {
    case event_kind::run_started:
      for (const auto& slot : member(happened.fields, "slots"))
        slot_order_.emplace(text_member(slot, "key"), slot_order_.size());
      stand_ins_ = member(happened.fields, "stand_ins");
      break;
    case event_kind::run_error: errors_.push_back(member(happened.fields, "error")); break;
    case event_kind::channel_unsafe: unsafe_.push_back(happened.fields); break;
    case event_kind::channel_safe:
      for (auto& unsafe : unsafe_) {
        if (member(unsafe, "channel") == member(happened.fields, "channel")) unsafe["made_safe"] = true;
      }
      break;
    case event_kind::run_finished:
      live_ = member(happened.fields, "live");
      verdict_ = parse_outcome(text_member(happened.fields, "outcome")).value_or(outcome::error);
      break;
    case event_kind::job_started:
      slot_order_.emplace(happened.job.slot, slot_order_.size());
      jobs_.try_emplace(happened.job, happened, kept_);
      break;
    default:
      if (const auto job = jobs_.find(happened.job); job != jobs_.end()) job->second.add(happened);
  }
}

std::vector<const job_summary*> run_summary::jobs() const {
  std::map<std::pair<std::size_t, int>, const job_summary*> by_place;
  for (const auto& [key, job] : jobs_) by_place[{slot_order_.at(key.slot), key.cycle}] = &job;
  std::vector<const job_summary*> ordered;
  ordered.reserve(by_place.size());
  for (const auto& [place, job] : by_place) ordered.push_back(job);
  return ordered;
}

json run_summary::heading() const {
  json top = json::object();
  if (!unsafe_.empty()) top["unsafe"] = unsafe_;
  top["outcome"] = to_string(verdict_);
  top["duration_s"] = to_seconds(length_);
  if (!live_.empty()) top["live"] = live_;
  if (!errors_.empty()) top["errors"] = errors_;
  if (!stand_ins_.empty()) top["stand_ins"] = stand_ins_;
  return top;
}

void run_summary::print_json(std::ostream& out, const json& extra) const {
  auto top = heading();
  if (extra.is_object()) top.update(extra);
  auto text = to_text(top);
  text.back() = ',';
  out << text << R"("jobs":[)";
  const char* separator = "\n";
  for (const auto* job : jobs()) {
    job->print_json(out << separator);
    separator = ",\n";
  }
  out << "]}\n";
}

}  // namespace troupe
