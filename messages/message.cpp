#include "messages/message.hpp"

#include <algorithm>
#include <stdexcept>

namespace troupe {
namespace {

constexpr std::array<std::string_view, 4> status_names{"ok", "unjudged", "error", "timeout"};

template <class... Bodies>
std::vector<std::string_view> tags_of(body_list<Bodies...> /*all*/) {
  return {Bodies::tag...};
}

template <class Body>
const ticket* ticket_in(const message& body) {
  if constexpr (requires { Body::id; }) return &body.as<Body>()->id;
  return nullptr;
}

template <class... Bodies>
constexpr auto ticket_finders(body_list<Bodies...> /*all*/) {
  return std::array{&ticket_in<Bodies>...};
}

call_reply reply_from_json(const json& input) {
  const auto* status = std::find(status_names.begin(), status_names.end(), text_member(input, "status"));
  if (status == status_names.end()) throw std::runtime_error("a reply has no known status");
  return {static_cast<call_status>(status - status_names.begin()), member(input, "values"),
          text_member(input, "error")};
}

severity severity_from_json(const json& name) {
  return name == "error" ? severity::error : name == "warning" ? severity::warning : severity::info;
}

}  // namespace

std::string_view tag_of(const message& body) {
  static const auto tags = all_message_tags();
  return tags[body.index()];
}

std::vector<std::string_view> all_message_tags() {
  return tags_of(message_bodies());
}

const ticket* ticket_of(const message& body) {
  static constexpr auto finders = ticket_finders(message_bodies());
  return finders[body.index()](body);
}

json input_to_json(const message& body) {
  json::object_t input;
  input.reserve(4);
  if (const auto* timer = body.as<outside::timer_fired>()) {
    input["due"] = timer->due.count();
  } else if (const auto* replied = body.as<outside::driver_replied>()) {
    input["call"] = replied->call;
    input["status"] = status_names.at(static_cast<std::size_t>(replied->reply.status));
    input["values"] = replied->reply.values;
    if (!replied->reply.error.empty()) input["error"] = replied->reply.error;
  } else if (const auto* logged = body.as<outside::driver_logged>()) {
    return {{"call", logged->call}, {"level", to_string(logged->level)}, {"text", logged->text}};
  } else if (const auto* notified = body.as<outside::driver_notified>()) {
    return {{"call", notified->call}, {"news", notified->news}};
  } else if (const auto* answer = body.as<outside::answered>()) {
    return {{"prompt_id", answer->prompt_id},
            {"button", answer->button},
            {"values", answer->values},
            {"by", answer->by}};
  } else if (const auto* death = body.as<outside::driver_died>()) {
    return {{"cause", death->cause}};
  } else if (const auto* start = body.as<outside::start>()) {
    input["cycle"] = start->cycle;
    for (const auto& unit : start->units)
      input["units"].push_back({{"slot", unit.slot}, {"serial", unit.serial}});
  } else if (const auto* aborted = body.as<outside::abort_slot>()) {
    return {{"slot", aborted->slot}, {"hurry", aborted->hurry}};
  } else if (const auto* kept = body.as<outside::verdict_kept>()) {
    return {{"slot", kept->slot}, {"outcome", to_string(kept->verdict)}, {"failure", kept->failure}};
  } else if (const auto* abort = body.as<supervision::abort>()) {
    return {
        {"reason", abort->reason}, {"hurry", abort->hurry}, {"by", abort->by}, {"internal", abort->internal}};
  } else if (const auto* news = body.as<outside::wire>()) {
    input["connection"] = news->number;
    input[news->what == outside::wire::frame ? "line" : "closed"] = news->text;
  } else if (const auto* stall = body.as<supervision::stall>()) {
    input["for_others"] = stall->for_others;
  }
  return input;
}

message input_from_json(std::string_view tag, const json& input) {
  const auto call = [&] { return member(input, "call").get<call_id>(); };
  if (tag == outside::driver_replied::tag) return outside::driver_replied{call(), reply_from_json(input)};
  if (tag == outside::driver_logged::tag) {
    return outside::driver_logged{call(), severity_from_json(member(input, "level")),
                                  text_member(input, "text")};
  }
  if (tag == outside::driver_notified::tag) return outside::driver_notified{call(), member(input, "news")};
  if (tag == outside::answered::tag) {
    return outside::answered{text_member(input, "prompt_id"), text_member(input, "button"),
                             member(input, "values"), text_member(input, "by")};
  }
  if (tag == outside::driver_died::tag) return outside::driver_died{text_member(input, "cause")};
  if (tag == outside::echo::tag) {
    outside::echo echo;
    for (const auto& line : input) echo.events.push_back(event_from_json(line));
    return echo;
  }
  if (tag == outside::verdict_kept::tag) {
    return outside::verdict_kept{text_member(input, "slot"),
                                 parse_outcome(text_member(input, "outcome")).value_or(outcome::error),
                                 text_member(input, "failure")};
  }
  if (tag == outside::start::tag) {
    outside::start start{member(input, "cycle").get<int>()};
    for (const auto& unit : member(input, "units"))
      start.units.push_back({text_member(unit, "slot"), text_member(unit, "serial")});
    return start;
  }
  if (tag == outside::abort_slot::tag)
    return outside::abort_slot{text_member(input, "slot"), member(input, "hurry") == true};
  if (tag == outside::wire::tag) {
    const bool closed = input.contains("closed");
    return outside::wire{member(input, "connection").get<std::uint64_t>(),
                         closed ? outside::wire::closed : outside::wire::frame,
                         text_member(input, closed ? "closed" : "line")};
  }
  if (tag == outside::finish::tag) return outside::finish{};
  if (tag == outside::crash::tag) return outside::crash{};
  if (tag == supervision::begin::tag) return supervision::begin{};
  if (tag == supervision::abort::tag)
    return supervision::abort{text_member(input, "reason"), member(input, "hurry") == true,
                              text_member(input, "by"), member(input, "internal") == true};
  if (tag == supervision::stall::tag) return supervision::stall{member(input, "for_others") == true};
  throw std::runtime_error("'" + std::string(tag) + "' is no input");
}

}  // namespace troupe
