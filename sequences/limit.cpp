#include "sequences/limit.hpp"

#include <fmt/format.h>
#include <re2/re2.h>

#include <charconv>
#include <cmath>
#include <limits>

#include "config/comparison.hpp"
#include "config/text.hpp"

namespace troupe {
namespace {

/// A number as it is, text that is wholly one number as that number, and anything else as null.
json as_number(const json& value) {
  if (value.is_number()) return value;
  if (!value.is_string()) return nullptr;
  const auto text = trim(value.get_ref<const std::string&>());
  if (auto whole = parse_integer(text); !whole.is_null()) return whole;
  const auto number = parse_number(text);
  return number ? json(*number) : json();
}

bool is_finite_number(const json& value) {
  return value.is_number() && std::isfinite(value.get<double>());
}

std::optional<std::string> prepare_number(json& operand, std::string_view name) {
  auto number = as_number(operand);
  if (!is_finite_number(number)) {
    const bool has_comma = operand.is_string() && to_display(operand).find(',') != std::string::npos;
    return fmt::format("'{}' must be a finite number{}, not {}", name,
                       has_comma ? " with a decimal point and no comma" : "", to_text(operand));
  }
  operand = std::move(number);
  return {};
}

std::optional<std::string> prepare_numeric(limit& rule) {
  if (rule.op != "range") return prepare_number(rule.operand, "threshold");
  if (auto problem = prepare_number(rule.operand, "min")) return problem;
  if (auto problem = prepare_number(rule.upper, "max")) return problem;
  if (widened(rule.operand) > widened(rule.upper)) return "'min' is above 'max'; swap them";
  return {};
}

std::optional<std::string> prepare_string(limit& rule) {
  if (rule.operand.is_null() || rule.operand.is_structured()) {
    return fmt::format("'expected' must be text, not {}", to_text(rule.operand));
  }
  rule.operand = to_display(rule.operand);
  if (rule.op != "matches") return {};
  rule.pattern = std::make_shared<RE2>(rule.operand.get<std::string>(), RE2::Quiet);
  if (rule.pattern->ok()) return {};
  return fmt::format("'expected' is not a usable regular expression ({}); use RE2 syntax",
                     rule.pattern->error());
}

std::optional<std::string> prepare_boolean(limit& rule) {
  const auto word = lower_case(to_display(rule.operand));
  if (word != "true" && word != "false")
    return "'expected' must be true or false, not " + to_text(rule.operand);
  rule.operand = word == "true";
  return {};
}

bool satisfies_numeric(const json& number, const limit& rule) {
  if (!number.is_number() || !std::isfinite(as_reading(number.get<double>()))) return false;
  const auto value = widened(number);
  if (rule.op == "range") return value >= widened(rule.operand) && value <= widened(rule.upper);
  return holds(value, parse_comparison(rule.op).value(), widened(rule.operand));
}

bool satisfies_string(const std::string& text, const limit& rule) {
  const auto& expected = rule.operand.get_ref<const std::string&>();
  if (rule.op == "contains") return text.find(expected) != std::string::npos;
  if (rule.op == "matches") return RE2::PartialMatch(text, *rule.pattern);
  return (text == expected) == (rule.op == "==");
}

std::string describe_limit(const limit& rule) {
  if (rule.op == "range") return to_display(rule.operand) + " .. " + to_display(rule.upper);
  return rule.op + ' ' + (rule.type == limit_type::string ? to_text(rule.operand) : to_display(rule.operand));
}

void note_bounds(json& measurement, const limit& rule) {
  const auto tighten = [&](const char* side, const json& bound, bool upwards) {
    auto& known = measurement[side];
    if (known.is_null() || (widened(bound) > widened(known)) == upwards) known = bound;
  };
  if (rule.op == "range" || rule.op.starts_with('>')) tighten("min", rule.operand, true);
  if (rule.op == "range") tighten("max", rule.upper, false);
  if (rule.op.starts_with('<')) tighten("max", rule.operand, false);
}

void add_unjudged(json& list, const json& values, const std::string& prefix,
                  const std::vector<const json*>& judged) {
  for (const auto& [key, value] : values.get_ref<const json::object_t&>()) {
    if (std::find(judged.begin(), judged.end(), &value) != judged.end()) continue;
    if (value.is_object() && !value.empty()) {
      add_unjudged(list, value, prefix + key + '.', judged);
    } else {
      add_measurement(list, prefix + key, value);
    }
  }
}

const json* child_value(const json& values, std::string_view key) {
  if (values.is_object()) {
    for (const auto& [name, value] : values.get_ref<const json::object_t&>()) {
      if (name == key) return &value;
    }
  }
  std::size_t index = 0;
  const auto [end, failure] = std::from_chars(key.data(), key.data() + key.size(), index);
  const bool is_index = failure == std::errc() && end == key.data() + key.size();
  return values.is_array() && is_index && index < values.size() ? &values[index] : nullptr;
}

}  // namespace

double as_reading(double sent) {
  const auto size = std::abs(sent);
  if (size <= 9.8999e37 || size >= 9.9101e37) return sent;
  return size < 9.905e37 ? std::copysign(std::numeric_limits<double>::infinity(), sent)
                         : std::numeric_limits<double>::quiet_NaN();
}

long double widened(const json& number) {
  if (number.is_number_unsigned()) return static_cast<long double>(number.get<std::uint64_t>());
  if (number.is_number_integer()) return static_cast<long double>(number.get<std::int64_t>());
  return number.get<double>();
}

json& add_measurement(json& list, std::string name, json value) {
  json::object_t entry;
  entry.reserve(7);
  entry.emplace_back("name", std::move(name));
  entry.emplace_back("value", std::move(value));
  entry.emplace_back("unit", nullptr);
  entry.emplace_back("outcome", nullptr);
  return list.emplace_back(std::move(entry));
}

void note_outcome(json& measurement, bool passed) {
  if (!passed || measurement["outcome"].is_null()) measurement["outcome"] = passed ? "PASS" : "FAIL";
}

void note_verdict(json& measurement, const limit& rule, bool passed) {
  if (!rule.unit.empty()) measurement["unit"] = rule.unit;
  note_outcome(measurement, passed);
  auto& text = measurement["limit"];
  text = text.is_null() ? describe_limit(rule) : to_display(text) + " and " + describe_limit(rule);
  if (rule.type == limit_type::numeric) note_bounds(measurement, rule);
}

std::optional<std::string> prepare(limit& rule) {
  auto problem = rule.type == limit_type::numeric  ? prepare_numeric(rule)
                 : rule.type == limit_type::string ? prepare_string(rule)
                                                   : prepare_boolean(rule);
  rule.prepared = !problem;
  return problem;
}

bool satisfies(const json& value, const limit& rule) {
  if (!rule.prepared) return false;
  if (rule.type == limit_type::numeric) return satisfies_numeric(as_number(value), rule);
  if (rule.type == limit_type::boolean) return value.is_boolean() && value == rule.operand;
  return value.is_string() && satisfies_string(value.get_ref<const std::string&>(), rule);
}

const json* find_value(const json& values, std::string_view key) {
  if (const auto* whole = child_value(values, key)) return whole;
  for (auto dot = key.find('.'); dot != std::string_view::npos; dot = key.find('.', dot + 1)) {
    const auto* parent = child_value(values, key.substr(0, dot));
    if (const auto* found = parent == nullptr ? nullptr : find_value(*parent, key.substr(dot + 1)))
      return found;
  }
  return nullptr;
}

judgement judge(const json& values, const std::vector<limit>& rules) {
  static const json missing;
  judgement result;
  auto& list = result.measurements;
  std::vector<const json*> judged;
  for (const auto& rule : rules) {
    const auto* found = find_value(values, rule.key);
    const auto& value = found == nullptr ? missing : *found;
    const bool passed = satisfies(value, rule);
    if (!passed) result.verdict = outcome::fail;
    judged.push_back(found);
    const auto earlier = std::find_if(list.begin(), list.end(), [&](const json& entry) {
      return member(entry, "name").get_ref<const std::string&>() == rule.key;
    });
    const auto number = rule.type == limit_type::numeric ? as_number(value) : json();
    note_verdict(
        earlier != list.end() ? *earlier : add_measurement(list, rule.key, number.is_null() ? value : number),
        rule, passed);
  }
  if (values.is_object()) add_unjudged(list, values, "", judged);
  return result;
}

}  // namespace troupe
