#include "records/trace/trace_writer.hpp"

namespace troupe {

bool is_milestone(event_kind kind) {
  using enum event_kind;
  return kind == step_finished || kind == task_finished || kind == job_finished || kind == run_finished ||
         kind == lock_granted || kind == pool_granted || kind == job_started || kind == alarm_tripped;
}

json milestone_of(const event& happened) {
  json::object_t essence;
  essence.reserve(8);
  essence.emplace_back("kind", to_string(happened.kind));
  if (happened.job) {
    essence.emplace_back("slot", happened.job.slot);
    essence.emplace_back("cycle", happened.job.cycle);
  }
  if (!happened.step.empty()) essence.emplace_back("step", happened.step);
  for (const auto* key : {"attempt", "outcome", "serial", "resource", "task", "alarm_id"}) {
    if (const auto& value = member(happened.fields, key); !value.is_null()) essence.emplace_back(key, value);
  }
  if (const auto& measurements = member(happened.fields, "measurements"); !measurements.empty()) {
    json::array_t values;
    for (const auto& one : measurements) {
      values.emplace_back(json::array_t{member(one, "name"), member(one, "value"), member(one, "outcome")});
    }
    essence.emplace_back("measurements", std::move(values));
  }
  return essence;
}

trace_writer::trace_writer(const run_recipe& recipe, const std::vector<std::filesystem::path>& paths) {
  for (const auto& path : paths)
    files_.emplace_back(path, recipe.simulated ? slow_reader::is_waited_for : slow_reader::is_left_behind);
  append_exact(line_, to_json(recipe));
  end_line();
  flush();
}

void trace_writer::write(const turn& taken) {
  line_.append(R"({"ns":)").append(std::to_string(taken.t.count()));
  append_quoted(line_.append(R"(,"to":)"), taken.actor);
  if (!taken.sender.empty()) append_quoted(line_.append(R"(,"from":)"), taken.sender);
  append_quoted(line_.append(R"(,"message":)"), taken.message);
  if (!taken.input.empty()) append_exact(line_.append(R"(,"input":)"), taken.input);
  if (!taken.call.is_null()) append_exact(line_.append(R"(,"call":)"), taken.call);
  if (!taken.birth.is_null()) append_exact(line_.append(R"(,"birth":)"), taken.birth);
  if (taken.planted > 0) line_.append(R"(,"planted":)").append(std::to_string(taken.planted));
  if (!taken.samples.empty()) append_exact(line_.append(R"(,"sample":)"), taken.samples.back().value);
  end_turn(taken.events);
}

void trace_writer::echo(duration at, const event& happened) {
  line_.append(R"({"ns":)").append(std::to_string(at.count()));
  append_event_line(line_.append(R"(,"to":"fixture","message":"echo","input":[)"), happened);
  line_.back() = ']';
  end_turn({&happened, 1});
}

void trace_writer::end_turn(std::span<const event> events) {
  bool any = false;
  for (const auto& happened : events) {
    if (!is_milestone(happened.kind)) continue;
    append_json(line_.append(any ? "," : R"(,"events":[)"), milestone_of(happened));
    any = true;
  }
  line_ += any ? "]}" : "}";
  end_line();
}

void trace_writer::end_line() {
  line_ += '\n';
  for (auto& file : files_) file.write(line_);
  line_.clear();
}

void trace_writer::finish() {
  for (auto& file : files_) file.finish();
}

void trace_writer::flush() {
  for (auto& file : files_) file.flush();
}

std::optional<std::string> trace_writer::failure() const {
  for (const auto& file : files_) {
    if (file.failure()) return file.failure();
  }
  return {};
}

}  // namespace troupe
