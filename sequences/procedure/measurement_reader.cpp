#include <fmt/format.h>

#include "config/comparison.hpp"
#include "config/text.hpp"
#include "sequences/procedure/judging.hpp"
#include "sequences/procedure/procedure_reading.hpp"

namespace troupe::reading {
namespace {

/// Returns what makes the rule unusable, if anything does.
std::optional<std::string> prepare_validator(limit& rule) {
  rule.type = limit_type::string;
  if (!is_finite_throughout(rule.operand)) return "finite";
  if (rule.op == "in" || rule.op == "not in") {
    if (!rule.operand.is_array() || rule.operand.empty()) return "a list that is not empty";
    return {};
  }
  if (rule.op == "==" || rule.op == "!=") return {};
  rule.operand = json(only_item(rule.operand));
  if (rule.op == "matches") {
    if (rule.operand.is_string()) rule.operand = as_re2_pattern(rule.operand.get<std::string>());
    if (to_display(rule.operand).empty()) return "a regular expression that is not empty";
    if (!rule.operand.is_string() || prepare(rule)) return "a regular expression in RE2 syntax";
    return {};
  }
  rule.type = limit_type::numeric;
  if (!rule.operand.is_number() || prepare(rule)) return "one number, without quotes";
  return {};
}

validator read_validator(fields keys) {
  static const std::vector<std::string_view> operators{"==", "!=", "<",      "<=",     ">",
                                                       ">=", "in", "not in", "matches"};
  validator check{.expression = keys.text("expression").value_or("")};
  if (const auto forced = keys.keyword("outcome", {"PASS", "FAIL", "UNSET"}); forced && *forced < 2)
    check.forced = *forced == 0;
  const auto op = keys.keyword("operator", operators);
  const auto* expected = keys.find("expected_value");
  if (op && expected != nullptr) {
    check.rule = {.op = std::string(operators[*op]), .operand = expected->to_json()};
    if (const auto wanted = prepare_validator(check.rule)) {
      keys.error("expected_value", fmt::format("for '{}', 'expected_value' must be {}, not {:.60}",
                                               check.rule.op, *wanted, to_text(check.rule.operand)));
    }
  } else if (op) {
    keys.require("expected_value", "what to compare with");
  } else if (expected != nullptr || (check.expression.empty() && !check.forced)) {
    keys.require("operator", "a comparison such as \"<=\"");
  } else if (!check.forced && !keys.has("operator")) {
    keys.warning("expression",
                 "an 'expression' is recorded but never evaluated, so this validator passes any value; add "
                 "'operator' and 'expected_value'");
  }
  keys.reject_unknown();
  return check;
}

template <class Quantity>
void add_distinct(std::vector<Quantity>& known, Quantity next, const fields& keys, std::string_view what) {
  const auto is_namesake = [&](const Quantity& other) { return other.key == next.key; };
  if (!next.key.empty() && std::any_of(known.begin(), known.end(), is_namesake))
    keys.error({}, fmt::format("the {} '{}' is repeated; rename one", what, next.key));
  known.push_back(std::move(next));
}

void read_validators(fields& keys, quantity_spec& quantity) {
  quantity.unit = keys.text("unit").value_or("");
  for (const auto& table : keys.list("validators"))
    quantity.validators.push_back(read_validator(keys.within(table)));
}

/// What measurements and axes have in common.
void read_quantity(fields& keys, quantity_spec& quantity) {
  keys.text("description");
  read_validators(keys, quantity);
  for (const auto& table : keys.list("aggregations")) {
    auto inner = keys.within(table);
    quantity_spec aggregation{.key = inner.required_text("type", "a name such as mean")};
    read_validators(inner, aggregation);
    if (const auto* value = inner.find("value")) aggregation.preset = value->to_json();
    // Only its validators can pass it.
    if (inner.keyword("outcome", {"FAIL", "PASS", "UNSET"}) == 0U)
      aggregation.validators.push_back({.forced = false});
    inner.reject_unknown();
    add_distinct(quantity.aggregations, std::move(aggregation), inner, "aggregation");
  }
}

quantity_spec read_axis(fields keys, bool needs_key) {
  quantity_spec axis{.label = keys.text("legend").value_or("")};
  axis.key = read_key(keys, needs_key || !key_from_name(axis.label).empty() ? axis.label : "x");
  if (axis.key.empty() && axis.label.empty()) keys.require("key", "the name by which Python sets the axis");
  if (axis.label.empty()) axis.label = axis.key;
  for (const auto& point : keys.list("data")) axis.preset.push_back(point.to_json());
  read_quantity(keys, axis);
  keys.reject_unknown();
  return axis;
}

}  // namespace

std::vector<measurement_spec> read_measurements(fields& phase) {
  std::vector<measurement_spec> measurements;
  for (const auto& table : phase.list("measurements")) {
    auto keys = phase.within(table);
    measurement_spec measurement;
    measurement.label = keys.required_text("name", "the measurement's name");
    measurement.key = read_key(keys, measurement.label);
    read_quantity(keys, measurement);
    measurement.title = keys.text("title").value_or(measurement.label);
    if (auto axis = keys.table("x_axis")) measurement.x_axis = read_axis(std::move(*axis), false);
    for (const auto& axis : keys.list("y_axis"))
      add_distinct(measurement.y_axes, read_axis(keys.within(axis), true), keys, "axis");
    keys.reject_unknown();
    add_distinct(measurements, std::move(measurement), keys, "measurement key");
  }
  return measurements;
}

}  // namespace troupe::reading
