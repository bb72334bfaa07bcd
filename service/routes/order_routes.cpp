#include <fmt/format.h>

#include "config/text.hpp"
#include "sequences/forms/form_rules.hpp"
#include "sequences/procedure/identity.hpp"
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

order::unit unit_in_path(const http::request& asked) {
  refuse_other_keys(asked.body, {"serial"});
  return {asked.path_parts[0], serial_of(asked.body)};
}

std::vector<order::unit> listed_units(const json& listed) {
  const auto is_unit = [](const json& unit) { return member(unit, "slot").is_string(); };
  if (!listed.is_array() || !std::all_of(listed.begin(), listed.end(), is_unit))
    throw http::rejection{400, "'units' must be a list of objects with 'slot' and 'serial'"};
  std::vector<order::unit> units;
  for (const auto& unit : listed) {
    refuse_other_keys(unit, {"slot", "serial"});
    units.push_back({text_member(unit, "slot"), serial_of(unit)});
  }
  return units;
}

int status_of(order::objection refused) {
  switch (refused) {
    case order::objection::none: return 200;
    case order::objection::malformed: return 400;
    case order::objection::no_such_slot: return 404;
    case order::objection::conflict: return 409;
    case order::objection::stopping: break;
  }
  return 503;
}

/// The fixture takes an order at once. Only its receipt waits for the record, and so for a slow disk.
template <class Order>
http::response give_order(const inlet& to, Order order, const http::request& asked) {
  constexpr bool is_abort = std::same_as<Order, order::abort>;
  order.from.by = asked.caller == http::role::engineer ? "engineer" : "operator";
  const auto receipt = line_link::give(to, std::move(order), std::chrono::seconds(is_abort ? 2 : 20));
  if (!receipt && is_abort) return {.status = 202, .body = "{}"};
  if (!receipt)
    throw http::rejection{
        504, "the order was given but is not confirmed yet; look at the slot before giving it again"};
  if (receipt->refused != order::objection::none)
    throw http::rejection{status_of(receipt->refused), receipt->reason};
  return {.body = "{}"};
}

/// The operator still has the unit in hand now, and has not by the time that its batch starts.
void refuse_malformed_serial(const line_view& view, const order::unit& unit) {
  const auto& loaded = view.setup->plan;
  const auto slot = std::ranges::find(loaded.execution.slots, unit.slot, &slot_spec::key);
  if (!loaded.procedure || unit.serial.empty() || slot == loaded.execution.slots.end()) return;
  const auto problem = presume_identity(loaded, {*slot, unit.serial, false}).problem;
  if (!problem.empty()) throw http::rejection{400, problem};
}

/// What is wrong with a form's values, by component.
json problems_of(const line_view& view, const json& prompt, const json& values) {
  auto form = check_form(member(prompt, "components"), values);
  const auto serial = text_member(form.values, "serial_number");
  if (member(prompt, "step") != identification_step || serial.empty()) return form.problems;
  for (const auto& slot : *view.slots) {
    const bool holds_a_unit = slot->phase != slot_phase::idle && slot->phase != slot_phase::finished;
    if (holds_a_unit && slot->serial == serial && slot->key != text_member(prompt, "slot"))
      form.problems["serial_number"] = fmt::format("{} is already in {}", serial, slot->name);
  }
  return form.problems;
}

http::response answer_prompt(const line_link& line, const http::request& asked) {
  refuse_other_keys(asked.body, {"button", "values"});
  const auto& values = member(asked.body, "values");
  const auto view = line.latest();
  const auto found = std::ranges::find_if(
      *view->prompts, [&](const auto& open) { return member(open->shown, "id") == asked.path_parts[0]; });
  if (found == view->prompts->end())
    throw http::rejection{409, "this prompt has been answered already, or has ended"};
  const auto& [prompt, run] = **found;
  if (const auto problems = problems_of(*view, prompt, values); !problems.empty()) {
    const auto error = fmt::format("'{}' {}", problems.begin().key(), to_display(problems.front()));
    return {.status = 422, .body = to_text({{"error", error}, {"problems", problems}})};
  }
  return give_order(
      line.fixture,
      order::answer{{}, run, text_member(prompt, "prompt_id"), text_member(asked.body, "button"), values},
      asked);
}

}  // namespace

route_list order_routes(const line_link& line) {
  using http::request;
  const auto start_one = [&line](const request& asked) {
    return give_order(line.plan_watch, order::start{{}, std::vector{unit_in_path(asked)}}, asked);
  };
  const auto start_batch = [&line](const request& asked) {
    refuse_other_keys(asked.body, {"units"});
    const auto& listed = member(asked.body, "units");
    return give_order(line.plan_watch,
                      order::start{{}, listed.is_null() ? std::nullopt : std::optional(listed_units(listed))},
                      asked);
  };
  const auto load = [&line](const request& asked) {
    auto unit = unit_in_path(asked);
    refuse_malformed_serial(*line.after_a_look(), unit);
    return give_order(line.fixture, order::load{{}, std::move(unit)}, asked);
  };
  const auto abort = [&line](const request& asked) {
    return give_order(line.fixture,
                      order::abort{{}, asked.path_parts[0], member(asked.body, "hurry") == true}, asked);
  };
  const auto aim = [&line](const request& asked) {
    return give_order(line.fixture, order::aim{{}, asked.path_parts[0]}, asked);
  };
  const auto dismiss = [&line](const request& asked) {
    return give_order(line.fixture, order::dismiss{}, asked);
  };
  const auto answer = [&line](const request& asked) { return answer_prompt(line, asked); };
  constexpr auto anyone = http::role::line_operator;
  return {{"POST", "/api/slots/(.+)/start", anyone, start_one},
          {"POST", "/api/slots/(.+)/load", anyone, load},
          {"POST", "/api/slots/(.+)/abort", anyone, abort},
          {"POST", "/api/slots/(.+)/next", anyone, aim},
          {"POST", "/api/start", anyone, start_batch},
          {"POST", "/api/prompts/([^/]+)/answer", anyone, answer},
          {"POST", "/api/faults/dismiss", anyone, dismiss}};
}

}  // namespace troupe::service
