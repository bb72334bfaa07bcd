#include "messages/event.hpp"

#include <algorithm>
#include <array>
#include <stdexcept>

namespace troupe {
namespace {

constexpr std::array<std::string_view, static_cast<std::size_t>(event_kind::unknown) + 1> kind_names{
    "run.started",
    "run.aborting",
    "run.error",
    "run.finished",
    "order.taken",
    "plan.changed",
    "plan.refused",
    "job.refused",
    "job.started",
    "job.stage",
    "job.identified",
    "job.stalled",
    "job.finished",
    "step.started",
    "step.retrying",
    "step.finished",
    "lock.waiting",
    "lock.granted",
    "lock.released",
    "lock.timeout",
    "lock.withdrawn",
    "pool.waiting",
    "pool.granted",
    "pool.released",
    "pool.withdrawn",
    "barrier.waiting",
    "barrier.passed",
    "task.spawned",
    "task.stopping",
    "task.finished",
    "prompt.shown",
    "prompt.updated",
    "prompt.answered",
    "prompt.unanswered",
    "alarm.tripped",
    "alarm.cleared",
    "channel.unsafe",
    "channel.safe",
    "node.joined",
    "node.lost",
    "method.step.entered",
    "method.step.exited",
    "method.step.failed",
    "method.command.issued",
    "method.wait.timeout",
    "method.prompt.shown",
    "method.prompt.acknowledged",
    "method.prompt.unanswered",
    "log",
    "unknown"};
static_assert(kind_names.back() == "unknown", "each kind needs its name");

constexpr std::array<std::string_view, 3> severity_names{"info", "warning", "error"};

template <class Enum, std::size_t Size>
Enum named(const std::array<std::string_view, Size>& names, std::string_view name, Enum otherwise) {
  const auto found = std::find(names.begin(), names.end(), name);
  return found == names.end() ? otherwise : static_cast<Enum>(found - names.begin());
}

}  // namespace

std::string_view to_string(event_kind kind) {
  return kind_names.at(static_cast<std::size_t>(kind));
}

std::string_view to_string(severity level) {
  return severity_names.at(static_cast<std::size_t>(level));
}

void append_event_line(std::string& out, const event& happened) {
  out.append(R"({"seq":)").append(std::to_string(happened.seq)).append(R"(,"t":)");
  append_json(out, to_seconds(happened.t));
  out.append(R"(,"kind":")").append(to_string(happened.kind));
  out.append(R"(","severity":")").append(to_string(happened.level)).append("\"");
  if (happened.job) {
    append_quoted(out.append(R"(,"slot":)"), happened.job.slot);
    out.append(R"(,"cycle":)").append(std::to_string(happened.job.cycle));
  }
  if (!happened.step.empty()) append_quoted(out.append(R"(,"step":)"), happened.step);
  if (happened.fields.empty()) {
    out += '}';
  } else {
    const auto brace = out.size();
    append_json(out, happened.fields);
    out[brace] = ',';
  }
  out += '\n';
}

event event_from_json(json line) {
  if (!member(line, "seq").is_number_unsigned()) throw std::runtime_error("'seq' is not a whole number");
  if (!member(line, "t").is_number()) throw std::runtime_error("'t' is not a number");
  if (!member(line, "kind").is_string()) throw std::runtime_error("'kind' is not text");
  event parsed{.kind = named(kind_names, text_member(line, "kind"), event_kind::unknown),
               .job = {text_member(line, "slot")},
               .step = text_member(line, "step"),
               .fields = json::object(),
               .level = named(severity_names, text_member(line, "severity"), severity::info),
               .t = from_seconds(member(line, "t").get<double>()),
               .seq = member(line, "seq").get<std::uint64_t>()};
  if (const auto& cycle = member(line, "cycle"); cycle.is_number_unsigned())
    parsed.job.cycle = cycle.get<int>();
  constexpr std::array<std::string_view, 7> common{"seq", "t", "kind", "severity", "slot", "cycle", "step"};
  auto& further = parsed.fields.get_ref<json::object_t&>();
  further.reserve(line.size());
  for (auto& [key, value] : line.get_ref<json::object_t&>()) {
    // An event of no job, such as `job.refused`, may name a slot in its own fields.
    const bool is_own = key == "slot" && !parsed.job && !parsed.job.slot.empty();
    if (is_own || std::find(common.begin(), common.end(), key) == common.end())
      further.emplace_back(key, std::move(value));
  }
  return parsed;
}

}  // namespace troupe
