#include "terminal/event_lines.hpp"

#include <fmt/format.h>

#include "terminal/prompt_view.hpp"

namespace troupe::terminal {
namespace {

constexpr std::string_view continuation = "    ";

std::string field_text(const event& happened, std::string_view name) {
  const auto& value = member(happened.fields, name);
  return value.is_null() ? "" : one_line(to_display(value));
}

/// The outcome of a step, task or job, and why.
std::string result_text(const event& finished, palette paint) {
  auto text = paint(parse_outcome(field_text(finished, "outcome")).value_or(outcome::error));
  for (const auto& failed : failed_measurements(finished.fields)) text += "; " + failed;
  if (const auto error = text_member(finished.fields, "error"); !error.empty())
    text += ": " + hanging(error, continuation);
  return text;
}

std::string prompt_text(const event& shown, palette paint) {
  constexpr std::size_t columns = 100;
  const bool asks = !member(shown.fields, "buttons").empty();
  auto text = (asks ? "asks: " : "shows: ") + field_text(shown, "title");
  for (const auto& line : prompt_content(shown.fields, columns, paint)) text += "\n  " + line;
  return text;
}

/// For the kinds that have no wording of their own.
std::string kind_and_fields(const event& happened) {
  std::string text(to_string(happened.kind));
  for (const auto& [name, value] : happened.fields.items())
    text += one_line(fmt::format(" {}={}", name, to_display(value)));
  return text;
}

bool is_wanted(const event& happened, verbosity wanted) {
  if (happened.level != severity::info || happened.kind == event_kind::channel_safe) return true;
  if (wanted == verbosity::quiet) return false;
  const bool everything = wanted == verbosity::everything;
  switch (happened.kind) {
    case event_kind::log:
    case event_kind::run_aborting:
    case event_kind::alarm_tripped:
    case event_kind::alarm_cleared: return true;
    case event_kind::node_joined: return member(happened.fields, "again") == true;
    case event_kind::step_finished:
      return !is_good(parse_outcome(text_member(happened.fields, "outcome")).value_or(outcome::error));
    case event_kind::prompt_shown: return everything || member(happened.fields, "buttons").empty();
    case event_kind::prompt_unanswered: return everything && member(happened.fields, "reason") != "closed";
    case event_kind::job_started:
    case event_kind::job_finished:
    case event_kind::prompt_updated:
    case event_kind::prompt_answered: return everything;
    default: return false;
  }
}

bool has_failed(const json& measured) {
  const auto verdict = parse_outcome(text_member(measured, "outcome"));
  return verdict && !is_good(*verdict);
}

/// A curve has no value of its own. It fails through an axis or an aggregation, which has its own entry.
bool is_told_by_a_part(const json& measured, const json& all) {
  if (!measured.contains("curve")) return false;
  const auto prefix = text_member(measured, "name") + '.';
  return std::any_of(all.begin(), all.end(), [&](const json& part) {
    return has_failed(part) && text_member(part, "name").starts_with(prefix);
  });
}

std::string with_unit(const std::string& amount, const std::string& unit) {
  return one_line(unit.empty() ? amount : amount + ' ' + unit);
}

std::string measurement_text(const json& measured) {
  constexpr std::size_t widest_value = 200;
  const auto& point = member(measured, "failed_point");
  const auto& reading = point.is_null() ? measured : point;
  auto text = one_line(text_member(measured, "name"));
  if (const auto& value = member(reading, "value"); !value.is_null()) {
    text +=
        " = " + with_unit(clipped(one_line(to_display(value)), widest_value), text_member(reading, "unit"));
  } else {
    text += measured.contains("curve") ? " (a curve)" : " has no value";
  }
  if (const auto& x = member(point, "x"); !x.is_null()) {
    const auto place = x.is_number_float() ? fmt::format("{:.7g}", x.get<double>()) : to_display(x);
    text += " at " + with_unit(place, text_member(point, "x_unit"));
  }
  if (const auto limit = text_member(measured, "limit"); !limit.empty())
    text += ", limit " + with_unit(limit, text_member(point, "unit"));
  return text;
}

}  // namespace

std::string event_wording(const event& happened, palette paint) {
  const auto field = [&](std::string_view name) { return field_text(happened, name); };
  switch (happened.kind) {
    case event_kind::log:
      return (field("source").empty() ? "" : field("source") + ": ") +
             hanging(text_member(happened.fields, "text"), continuation);
    case event_kind::run_error: return hanging(text_member(happened.fields, "error"), continuation);
    case event_kind::run_aborting:
      return (member(happened.fields, "hurry") == true ? "aborting at once: " : "aborting: ") +
             field("reason");
    case event_kind::job_started:
      return fmt::format("unit {}{} started", field("serial"),
                         member(happened.fields, "serial_generated") == true ? " (generated)" : "");
    case event_kind::job_finished:
      return fmt::format("unit {} {}", field("serial"), result_text(happened, paint));
    case event_kind::job_stalled: return "would wait for ever: " + field("wait");
    case event_kind::step_finished: return result_text(happened, paint);
    case event_kind::task_finished:
      return fmt::format("task {} ({}) {}", field("task"), field("reason"), result_text(happened, paint));
    case event_kind::lock_timeout:
      return fmt::format("gave up waiting for {}, held by {}", field("resource"), field("holder"));
    case event_kind::prompt_shown: return prompt_text(happened, paint);
    case event_kind::prompt_updated: return "shows: " + field("values");
    case event_kind::prompt_answered: return fmt::format("answered '{}' by {}", field("button"), field("by"));
    case event_kind::prompt_unanswered: return "prompt not answered: " + field("reason");
    case event_kind::alarm_tripped:
      return fmt::format("alarm {} tripped: {} is {}; {}", field("alarm_id"), field("channel"),
                         field("value").empty() ? "silent" : field("value"), field("action"));
    case event_kind::alarm_cleared: return fmt::format("alarm {} cleared", field("alarm_id"));
    case event_kind::channel_unsafe: return unsafe_text(happened.fields);
    case event_kind::channel_safe:
      return fmt::format("{} is at its safe value {} after all", field("channel"), field("value"));
    case event_kind::node_joined: return fmt::format("node '{}' is connected again", field("node"));
    case event_kind::node_lost: return field("reason");
    default: return kind_and_fields(happened);
  }
}

std::string event_text(const event& happened, verbosity wanted, palette paint) {
  if (!is_wanted(happened, wanted)) return {};
  auto place = happened.job.slot;
  if (happened.job.cycle > 1) place += fmt::format(" #{}", happened.job.cycle);
  if (!happened.step.empty()) place += (place.empty() ? "" : " ") + happened.step;
  auto text = paint(tint::dim, fmt::format("{:8.3f} ", to_seconds(happened.t)));
  if (!place.empty()) text += one_line(place) + ": ";
  const bool has_verdict =
      happened.kind == event_kind::step_finished || happened.kind == event_kind::job_finished;
  if (happened.level == severity::warning && !has_verdict) text += paint(tint::yellow, "warning: ");
  if (happened.level == severity::error && !has_verdict) text += paint(tint::red, "error: ");
  return text + event_wording(happened, paint) + '\n';
}

lines failed_measurements(const json& result) {
  const auto& all = member(result, "measurements");
  lines out;
  for (const auto& measured : all) {
    if (has_failed(measured) && !is_told_by_a_part(measured, all)) out.push_back(measurement_text(measured));
  }
  return out;
}

std::string unsafe_text(const json& fields) {
  return one_line(fmt::format("{} could not be driven to its safe value {}: {}",
                              text_member(fields, "channel"), to_display(member(fields, "value")),
                              text_member(fields, "error")));
}

}  // namespace troupe::terminal
