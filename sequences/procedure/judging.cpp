#include "sequences/procedure/judging.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "config/comparison.hpp"

namespace troupe {
namespace {

bool is_same_kind(const json& a, const json& b) {
  return a.is_number() ? b.is_number() : a.type() == b.type();
}

/// Unlike the library's `==`, it ignores the order of keys.
bool is_same_value(const json& a, const json& b) {
  if (!is_same_kind(a, b) || a.size() != b.size()) return false;
  if (a.is_number()) return widened(a) == widened(b);
  if (a.is_array()) return std::equal(a.begin(), a.end(), b.begin(), is_same_value);
  if (!a.is_object()) return a == b;
  const auto& members = a.get_ref<const json::object_t&>();
  return std::all_of(members.begin(), members.end(), [&](const auto& entry) {
    return b.contains(entry.first) && is_same_value(entry.second, b[entry.first]);
  });
}

/// Blank text, or a list or a dict with nothing in it.
bool holds_nothing(const json& value) {
  if (!value.is_string()) return value.empty();
  constexpr std::string_view padding(" \t\r\n\0", 5);
  return value.get_ref<const std::string&>().find_first_not_of(padding) == std::string::npos;
}

bool meets_rule(const json& value, const limit& rule, bool is_axis) {
  const auto is_within = [&](const json& point) { return point.is_number() && satisfies(point, rule); };
  if (rule.type == limit_type::numeric && is_axis && value.is_array())
    return !value.empty() && std::all_of(value.begin(), value.end(), is_within);
  const auto& item = only_item(value);
  if (rule.type == limit_type::numeric) return is_within(item);
  if (rule.op == "matches") return satisfies(item, rule);
  // A label that could not be read differs from everything.
  if ((rule.op == "!=" || rule.op == "not in") && holds_nothing(item)) return false;
  if (rule.op == "==" || rule.op == "!=") {
    const auto& expected = only_item(rule.operand);
    // Lists of different lengths differ whatever they hold; two lists of one item stand for their items.
    const bool lengths_differ =
        value.is_array() && rule.operand.is_array() && value.size() != rule.operand.size();
    const bool comparable = is_same_kind(item, expected) || lengths_differ;
    return comparable && is_same_value(item, expected) == (rule.op == "==");
  }
  const auto any_listed = [&](auto matches) {
    return std::any_of(rule.operand.begin(), rule.operand.end(),
                       [&](const json& listed) { return matches(item, only_item(listed)); });
  };
  return any_listed(is_same_kind) && any_listed(is_same_value) == (rule.op == "in");
}

const json& value_of(const json& reading, const quantity_spec& quantity) {
  return reading.contains("value") ? reading["value"] : quantity.preset;
}

/// The declared quantities, and after them those that only Python named.
template <class Quantity, class Visit>
void for_each_quantity(const std::vector<Quantity>& declared, const json& readings, Visit visit) {
  for (const auto& quantity : declared) visit(quantity, member(readings, quantity.key));
  if (!readings.is_object()) return;
  for (const auto& entry : readings.get_ref<const json::object_t&>()) {
    const auto is_it = [&](const Quantity& quantity) { return quantity.key == entry.first; };
    if (std::any_of(declared.begin(), declared.end(), is_it)) continue;
    Quantity undeclared;
    undeclared.key = undeclared.label = entry.first;
    visit(undeclared, entry.second);
  }
}

/// The file's values that the reading lacks, in the form of a reading; null if there are none.
json presets_of(const quantity_spec& quantity, const json& reading) {
  json presets;
  if (!quantity.preset.is_null() && !reading.contains("value")) presets["value"] = quantity.preset;
  for (const auto& aggregation : quantity.aggregations) {
    auto inner = presets_of(aggregation, member(member(reading, "aggregations"), aggregation.key));
    if (!inner.is_null()) presets["aggregations"][aggregation.key] = std::move(inner);
  }
  return presets;
}

json axis_record(const quantity_spec& axis, const json& reading) {
  const auto& data = value_of(reading, axis);
  return {{"key", axis.key},
          {"legend", axis.label},
          {"unit", axis.unit.empty() ? json() : json(axis.unit)},
          {"data", data.is_array()  ? data
                   : data.is_null() ? json::array()
                                    : json::array({data})}};
}

bool is_judged(const quantity_spec& quantity) {
  return !quantity.validators.empty() ||
         std::any_of(quantity.aggregations.begin(), quantity.aggregations.end(), is_judged);
}

std::size_t count_points(const json& data) {
  return data.is_array() ? data.size() : 1;
}

/// Lists a phase's measurements. An axis or an aggregation follows its measurement, which passes only if
/// all of its parts do.
class measurement_list {
 public:
  explicit measurement_list(judging extent) : extent_(extent) {}

  judgement result;

  void add(const measurement_spec& measurement, const json& reading) {
    if (reading.is_null() && extent_ != judging::everything) return;
    const auto first = rows().size();
    const auto& value = value_of(reading, measurement);
    const bool has_axes = reading.contains("x_axis") || reading.contains("y_axis");
    add_row(measurement.key, measurement, value);
    if (measurement.label != measurement.key) rows()[first]["label"] = measurement.label;
    apply_validators(measurement, value, !value.is_null() || has_axes, false);
    add_aggregations(measurement.key, measurement, reading);
    if (has_axes || (measurement.is_curve() && value.is_null())) add_curve(first, measurement, reading);
    for (auto part = first; part < rows().size(); ++part) {
      const auto verdict = text_member(rows()[part], "outcome");
      if (!verdict.empty()) note_outcome(rows()[first], verdict == "PASS");
      if (verdict == "FAIL") result.verdict = outcome::fail;
    }
  }

 private:
  json& rows() { return result.measurements; }

  void add_row(const std::string& name, const quantity_spec& quantity, const json& value) {
    auto& row = add_measurement(rows(), name, value);
    if (!quantity.unit.empty()) row["unit"] = quantity.unit;
  }

  /// Judges the latest row. Nothing that is missing or not finite passes, even by force.
  void apply_validators(const quantity_spec& quantity, const json& value, bool is_set, bool is_axis) {
    if (quantity.validators.empty() || extent_ == judging::nothing) return;
    if (!is_set && extent_ != judging::everything) return;
    auto& row = rows().back();
    const bool is_sound = is_set && is_finite_throughout(value);
    if (!is_sound) note_outcome(row, false);
    for (const auto& check : quantity.validators) {
      if (!check.expression.empty()) row["expressions"].push_back(check.expression);
      if (!check.rule.op.empty()) {
        note_verdict(row, check.rule, check.forced ? *check.forced : meets_rule(value, check.rule, is_axis));
      } else if (check.forced) {
        note_outcome(row, *check.forced);
      }
    }
  }

  void add_aggregations(const std::string& owner, const quantity_spec& quantity, const json& reading) {
    for_each_quantity(quantity.aggregations, member(reading, "aggregations"),
                      [&](const quantity_spec& aggregation, const json& given) {
                        const auto& value = value_of(given, aggregation);
                        if (value.is_null() && extent_ != judging::everything) return;
                        add_row(owner + '.' + aggregation.key, aggregation, value);
                        apply_validators(aggregation, value, !value.is_null(), false);
                      });
  }

  /// Limits say nothing of a sweep that broke off, so a judged axis needs a point for each of `x`.
  json add_axis(const std::string& owner, const quantity_spec& axis, const json& reading, const json& x,
                const std::string& x_unit) {
    const auto name = owner + '.' + axis.key;
    const auto& data = value_of(reading, axis);
    const bool is_uneven = extent_ == judging::everything && is_judged(axis) && x.is_array() &&
                           !data.is_null() && count_points(data) != x.size();
    if (!axis.validators.empty() || is_uneven) {
      add_row(name, axis, nullptr);
      apply_validators(axis, data, !data.is_null(), true);
      note_deciding_point(axis, data, x, x_unit);
    }
    if (is_uneven) {
      auto& row = rows().back();
      row["value"] = std::to_string(count_points(data)) + " points, but x has " + std::to_string(x.size());
      row["unit"] = nullptr;
      row.erase("failed_point");
      note_outcome(row, false);
    }
    add_aggregations(name, axis, reading);
    return axis_record(axis, reading);
  }

  /// The points are in the curve, so an axis's own row shows the first that fails, or how many there are.
  void note_deciding_point(const quantity_spec& axis, const json& data, const json& x,
                           const std::string& x_unit) {
    if (!data.is_array()) return;
    auto& row = rows().back();
    row["unit"] = nullptr;
    for (std::size_t at = 0; at < data.size(); ++at) {
      for (const auto& check : axis.validators) {
        const bool orders = check.rule.prepared && check.rule.type == limit_type::numeric;
        if (!orders || meets_rule(data[at], check.rule, false)) continue;
        row["value"] = to_display(data[at]) + " at point " + std::to_string(at);
        if (x.is_array() && at < x.size())
          row["failed_point"] = {{"value", data[at]}, {"unit", axis.unit}, {"x", x[at]}, {"x_unit", x_unit}};
        return;
      }
    }
    row["value"] = std::to_string(data.size()) + " points";
  }

  void add_curve(std::size_t row, const measurement_spec& measurement, const json& reading) {
    static const quantity_spec undeclared_x{.key = "x", .label = "x"};
    json curve{{"title", measurement.title.empty() ? measurement.key : measurement.title}};
    const auto& x_axis = measurement.x_axis ? *measurement.x_axis : undeclared_x;
    const auto& x = value_of(member(reading, "x_axis"), x_axis);
    curve["x"] = add_axis(measurement.key, x_axis, member(reading, "x_axis"), x, x_axis.unit);
    curve["y"] = json::array();
    for_each_quantity(measurement.y_axes, member(reading, "y_axis"),
                      [&](const quantity_spec& axis, const json& given) {
                        curve["y"].push_back(add_axis(measurement.key, axis, given, x, x_axis.unit));
                      });
    rows()[row]["curve"] = std::move(curve);
  }

  judging extent_;
};

}  // namespace

judgement judge_readings(const json& readings, const std::vector<measurement_spec>& declared,
                         judging extent) {
  measurement_list list(extent);
  for_each_quantity(declared, readings, [&](const measurement_spec& measurement, const json& reading) {
    list.add(measurement, reading);
  });
  return std::move(list.result);
}

std::vector<std::string> hidden_failures(const json& overwritten, const json& readings,
                                         const std::vector<measurement_spec>& declared) {
  std::vector<std::string> warnings;
  if (!overwritten.is_object()) return warnings;
  for (const auto& measurement : declared) {
    const auto fails = [&](const json& value) {
      return std::ranges::any_of(measurement.validators, [&](const validator& check) {
        if (!is_finite_throughout(value)) return true;
        return !check.forced && !check.rule.op.empty() && !meets_rule(value, check.rule, false);
      });
    };
    const auto& earlier = member(overwritten, measurement.key);
    const auto& last = member(member(readings, measurement.key), "value");
    const auto failed = std::find_if(earlier.begin(), earlier.end(), fails);
    if (failed == earlier.end() || fails(last)) continue;
    warnings.push_back(
        fmt::format("the measurement '{}' was earlier set to {:.80}, which would have failed; only "
                    "its last value, {:.80}, was judged",
                    measurement.key, to_display(*failed), to_display(last)));
  }
  return warnings;
}

void add_presets(json& readings, const std::vector<measurement_spec>& declared) {
  for (const auto& measurement : declared) {
    const auto& reading = member(readings, measurement.key);
    auto presets = presets_of(measurement, reading);
    if (measurement.x_axis) {
      auto inner = presets_of(*measurement.x_axis, member(reading, "x_axis"));
      if (!inner.is_null()) presets["x_axis"] = std::move(inner);
    }
    for (const auto& axis : measurement.y_axes) {
      auto inner = presets_of(axis, member(member(reading, "y_axis"), axis.key));
      if (!inner.is_null()) presets["y_axis"][axis.key] = std::move(inner);
    }
    if (!presets.is_null()) readings[measurement.key].merge_patch(presets);
  }
}

bool is_finite_throughout(const json& value) {
  if (value.is_structured()) return std::all_of(value.begin(), value.end(), is_finite_throughout);
  return !value.is_number_float() || std::isfinite(value.get<double>());
}

const json& only_item(const json& value) {
  return value.is_array() && value.size() == 1 ? value[0] : value;
}

}  // namespace troupe
