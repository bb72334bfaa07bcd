#include <fmt/format.h>

#include "config/text.hpp"
#include "service/routes/routes.hpp"

namespace troupe::service {
namespace {

constexpr std::size_t most_serial_bytes = 256;

/// A misspelt `serial` would otherwise test a unit under a generated one.
void refuse_other_keys(const json& object, const std::vector<std::string_view>& known) {
  for (const auto& item : object.items()) {
    if (std::ranges::find(known, item.key()) == known.end())
      throw http::rejection{
          400, fmt::format("unknown key '{:.100}'{}", item.key(), suggestion(item.key(), known))};
  }
}

std::string serial_of(const json& unit) {
  const auto& serial = member(unit, "serial");
  if (serial.is_null()) return {};
  const auto text = serial.is_string() ? trim(serial.get_ref<const std::string&>()) : "";
  if (text.empty() || text.size() > most_serial_bytes) {
    throw http::rejection{
        400, fmt::format("'serial' must be text of 1 to {} bytes; leave it out to have one generated",
                         most_serial_bytes)};
  }
  return std::string(text);
}

outside::start::unit unit_in_path(const http::request& asked) {
  refuse_other_keys(asked.body, {"serial"});
  return {asked.path_parts[0], serial_of(asked.body)};
}

unit_list listed_units(const json& listed) {
  const auto is_unit = [](const json& unit) { return member(unit, "slot").is_string(); };
  if (!listed.is_array() || !std::all_of(listed.begin(), listed.end(), is_unit))
    throw http::rejection{400, "'units' must be a list of objects with 'slot' and 'serial'"};
  unit_list units;
  for (const auto& unit : listed) {
    refuse_other_keys(unit, {"slot", "serial"});
    units.push_back({text_member(unit, "slot"), serial_of(unit)});
  }
  return units;
}

http::response answer_prompt(live_line& line, const http::request& asked) {
  refuse_other_keys(asked.body, {"button", "values"});
  const auto& id = asked.path_parts[0];
  const auto& values = member(asked.body, "values");
  const auto locked = line.lock();
  if (const auto problems = locked->state.prompts.problems_of(id, values); !problems.empty()) {
    const auto error = fmt::format("'{}' {}", problems.begin().key(), to_display(problems.front()));
    return {.status = 422, .body = to_text({{"error", error}, {"problems", problems}})};
  }
  locked->orders.answer(id, text_member(asked.body, "button"), values);
  locked.announce();
  return {.body = "{}"};
}

}  // namespace

route_list order_routes(live_line& line, plan_watch& plans) {
  using http::request;
  const auto order = [&line](auto give) {
    const auto locked = line.lock();
    locked.announce();  // Nobody wakes before the lock is free, and a refusal may change a slot too.
    give(*locked);
    return http::response{.body = "{}"};
  };
  const auto start_one = [=, &line, &plans](const request& asked) {
    plans.look_before_start();
    return order([&](live_line::contents& all) { all.orders.start({unit_in_path(asked)}, line.now()); });
  };
  const auto start_batch = [=, &line, &plans](const request& asked) {
    refuse_other_keys(asked.body, {"units"});
    plans.look_before_start();
    return order([&](live_line::contents& all) {
      const auto& listed = member(asked.body, "units");
      all.orders.start(listed.is_null() ? all.orders.loaded_units() : listed_units(listed), line.now());
    });
  };
  const auto load = [=](const request& asked) {
    return order([&](live_line::contents& all) { all.orders.load(unit_in_path(asked)); });
  };
  const auto abort = [=](const request& asked) {
    return order([&](live_line::contents& all) {
      all.orders.abort(asked.path_parts[0], member(asked.body, "hurry") == true);
    });
  };
  const auto dismiss = [=](const request&) {
    return order([](live_line::contents& all) { all.state.dismiss_faults(); });
  };
  const auto answer = [&line](const request& asked) { return answer_prompt(line, asked); };
  constexpr auto anyone = http::role::line_operator;
  return {{"POST", "/api/slots/(.+)/start", anyone, start_one},
          {"POST", "/api/slots/(.+)/load", anyone, load},
          {"POST", "/api/slots/(.+)/abort", anyone, abort},
          {"POST", "/api/start", anyone, start_batch},
          {"POST", "/api/prompts/([^/]+)/answer", anyone, answer},
          {"POST", "/api/faults/dismiss", anyone, dismiss}};
}

}  // namespace troupe::service
