#include <fmt/format.h>

#include "sequences/reading/reading.hpp"

namespace troupe::reading {
namespace {

std::vector<std::string_view> operators_of(limit_type type) {
  if (type == limit_type::boolean) return {"=="};
  if (type == limit_type::string) return {"==", "!=", "contains", "matches"};
  return {"<", "<=", ">", ">=", "==", "!=", "range"};
}

/// Returns whether every operand that the operator needs is there.
bool read_operands(fields& keys, limit& rule) {
  const auto read = [&](std::string_view key, std::string_view what, json& operand) {
    if (!keys.require(key, what)) return false;
    const auto& written = *keys.find(key);
    const bool as_spelt = rule.type == limit_type::string && !written.spelling.empty();
    operand = as_spelt ? json(written.spelling) : written.to_json();
    return true;
  };
  if (rule.type != limit_type::numeric) return read("expected", "the value to compare with", rule.operand);
  if (rule.op != "range") return read("threshold", "the number to compare with", rule.operand);
  const bool has_min = read("min", "the lowest value that passes", rule.operand);
  return read("max", "the highest value that passes", rule.upper) && has_min;
}

/// Only an `==` or a `!=` that spells out its empty text surely means it.
void warn_of_empty_text(const limit& written, const limit& tried, const fields& keys) {
  if (tried.type != limit_type::string || !to_display(tried.operand).empty()) return;
  if (tried.op == "contains" || tried.op == "matches") {
    keys.warning("expected", "'expected' is empty, so any text passes; fill it in");
  } else if (!to_display(written.operand).empty()) {
    keys.warning("expected",
                 fmt::format(R"({} is empty, so this limit compares with nothing; give it a value, )"
                             R"(or write "expected": "")",
                             to_display(written.operand)));
  }
}

limit read_limit(fields keys, context& reading) {
  limit rule{.key = keys.required_text("key", "the name of the value to judge"),
             .unit = keys.text("unit").value_or("")};
  keys.require("type", "numeric, string or boolean");
  const auto type = keys.keyword("type", {"numeric", "string", "boolean"});
  if (!type) return rule;
  rule.type = static_cast<limit_type>(*type);
  const auto operators = operators_of(rule.type);
  const bool implied = rule.type == limit_type::boolean && !keys.has("operator");
  if (!implied) keys.require("operator", "a comparison such as \">=\"");
  const auto op = implied ? std::optional<std::size_t>(0) : keys.keyword("operator", operators);
  if (!op) return rule;
  rule.op = operators[*op];
  const bool complete = read_operands(keys, rule);
  keys.reject_unknown();

  auto when = known::at_load;
  for (const auto& part : keys.source().children) {
    if (!is_annotation(part.key)) when = std::max(when, check_placeholders(part, keys, reading));
  }
  if (!complete || when >= known::at_use) return rule;
  // A limit that depends on the job is tried on a sample one, so that most faults still show at load.
  const slot_spec sample_slot{"1", "1", 1};
  try {
    auto tried = expand_limit(rule, {&reading.result, &sample_slot, "1", 1});
    warn_of_empty_text(rule, tried, keys);
    if (when == known::at_load) return tried;
  } catch (const expansion_error& failure) {
    keys.error({}, failure.what());
  }
  return rule;
}

}  // namespace

std::vector<limit> read_limits(fields& keys, context& reading) {
  std::vector<limit> rules;
  const auto* written = keys.find("validation");
  if (written == nullptr) return rules;
  for (const auto& table :
       written->is_list() ? std::span<const node>(written->children) : std::span(written, 1)) {
    rules.push_back(read_limit(keys.within(table), reading));
  }
  return rules;
}

}  // namespace troupe::reading
