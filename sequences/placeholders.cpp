#include "sequences/placeholders.hpp"

#include <fmt/format.h>
#include <re2/re2.h>

#include <algorithm>
#include <utility>

#include "config/nesting.hpp"
#include "config/text.hpp"

namespace troupe {
namespace {

constexpr int deepest_variable = 16;
constexpr std::size_t largest_expansion = 16U << 20U;
/// A loop of jumps can wrap a result in more lists at each round.
constexpr std::size_t deepest_expansion = 100;

/// Null, blank text, or a list or a table with nothing in it.
bool is_nothing(const json& value) {
  if (!value.is_string()) return value.empty();
  constexpr std::string_view padding(" \t\r\n\0", 5);
  return value.get_ref<const std::string&>().find_first_not_of(padding) == std::string::npos;
}

/// Calls `on_text` for the literal parts and `on_name` for the placeholders, in order.
template <class OnText, class OnName>
void scan_placeholders(std::string_view text, OnText on_text, OnName on_name) {
  for (auto open = text.find("${"); open != std::string_view::npos; open = text.find("${")) {
    if (open > 0 && text[open - 1] == '$') {
      on_text(text.substr(0, open - 1));
      on_text("${");
      text.remove_prefix(open + 2);
      continue;
    }
    const auto close = text.find('}', open);
    if (close == std::string_view::npos)
      throw expansion_error("a '${' is never closed; add '}', or write '$${' for the text itself");
    on_text(text.substr(0, open));
    on_name(trim(text.substr(open + 2, close - open - 2)));
    text.remove_prefix(close + 1);
  }
  on_text(text);
}

class expander {
 public:
  /// `compared` is the key of the limit whose operand is being expanded, if one is.
  explicit expander(const scope& values, const std::string* compared = nullptr)
      : values_(values), compared_(compared) {}

  json value(const json& written, int depth) {
    spend(16);
    if (written.is_string()) return typed_text(written.get_ref<const std::string&>(), depth);
    if (!written.is_structured()) return written;
    auto copy = written;
    for (auto& item : copy) item = value(item, depth);
    return copy;
  }

  std::string text(std::string_view written, int depth) {
    std::string out;
    scan_placeholders(
        written, [&](std::string_view literal) { out += literal; },
        [&](std::string_view name) { out += to_display(look_up(name, depth)); });
    spend(out.size());
    return out;
  }

 private:
  void spend(std::size_t bytes) {
    spent_ += bytes;
    if (spent_ > largest_expansion)
      throw expansion_error("the placeholders expand to more than 16 MB; use fewer of them");
  }

  json typed_text(std::string_view written, int depth) {
    const bool lone = written.starts_with("${") && written.find('}') == written.size() - 1;
    return lone ? look_up(trim(written.substr(2, written.size() - 3)), depth) : json(text(written, depth));
  }

  json look_up(std::string_view name, int depth) {
    const bool of_result = name.starts_with("steps.");
    if (of_result ||
        std::find(job_placeholders.begin(), job_placeholders.end(), name) != job_placeholders.end()) {
      if (values_.slot == nullptr) return fmt::format("${{{}}}", name);
      return of_result ? as_data(result_value(name)) : job_value(name);
    }
    const auto* variable = find_value(values_.source->variables, name);
    if (variable == nullptr) throw expansion_error(fmt::format("there is no variable '{}'", name));
    if (depth == deepest_variable)
      throw expansion_error(
          fmt::format("the variable '{}' refers to itself, or through more than {} others; break the chain",
                      name, deepest_variable));
    return value(*variable, depth + 1);
  }

  json job_value(std::string_view name) {
    if (name == "slot.index") return values_.slot->index;
    if (name == "slot.key") return values_.slot->key;
    if (name == "slot.name") return values_.slot->name;
    if (name == "cycle") return values_.cycle;
    refuse_nothing(name, values_.serial);
    return as_data(values_.serial);
  }

  json result_value(std::string_view name) const {
    const auto path = name.substr(name.find('.') + 1);
    for (auto dot = path.find('.'); values_.results != nullptr && dot != std::string_view::npos;
         dot = path.find('.', dot + 1)) {
      const auto returned = values_.results->find(path.substr(0, dot));
      if (returned == values_.results->end()) continue;
      if (returned->second.is_null()) return nullptr;
      if (const auto* found = find_value(returned->second, path.substr(dot + 1))) {
        refuse_nothing(name, *found);
        return *found;
      }
    }
    throw expansion_error(
        fmt::format("${{{}}} has no value: that step has not returned it in this job", name));
  }

  /// A label that could not be read would equal a blank memory, and differ from anything else.
  void refuse_nothing(std::string_view name, const json& value) const {
    if (compared_ == nullptr || !is_nothing(value)) return;
    throw expansion_error(fmt::format(
        "the limit on '{}': ${{{}}} is empty, so there is nothing to compare with", *compared_, name));
  }

  json as_data(json data) {
    if (values_.is_for_pattern && !data.is_null() && !data.is_structured())
      return RE2::QuoteMeta(to_display(data));
    if (values_.inserted != nullptr && !data.is_number()) values_.inserted->push_back(to_display(data));
    if (values_.inserted != nullptr && data.is_structured()) {
      for (const auto& item : data) as_data(item);
    }
    return data;
  }

  const scope& values_;
  const std::string* compared_;
  std::size_t spent_ = 0;
};

json expand_operand(const json& operand, const scope& values, const std::string& key) {
  if (!values.source->interpolation || !has_placeholder(operand)) return operand;
  return expander(values, &key).value(operand, 0);
}

bool is_empty_text(const json& value) {
  return value.is_string() && value.get_ref<const std::string&>().empty();
}

}  // namespace

bool has_placeholder(const json& value) {
  if (value.is_string()) return value.get_ref<const std::string&>().find("${") != std::string::npos;
  return value.is_structured() && std::any_of(value.begin(), value.end(), has_placeholder);
}

json expand(const json& value, const scope& values) {
  if (!values.source->interpolation || !has_placeholder(value)) return value;
  auto expanded = expander(values).value(value, 0);
  if (nests_deeper_than(expanded, deepest_expansion)) {
    throw expansion_error(
        fmt::format("the placeholders give a value more than {} levels deep; flatten it", deepest_expansion));
  }
  return expanded;
}

std::string expand_text(std::string_view text, const scope& values) {
  return values.source->interpolation ? expander(values).text(text, 0) : std::string(text);
}

double expand_number(const json& value, const scope& values) {
  const auto expanded = expand(value, values);
  if (expanded.is_number()) return expanded.get<double>();
  if (const auto number = parse_number(to_display(expanded))) return *number;
  throw expansion_error(fmt::format("{} is {}, which is not a number", to_display(value), to_text(expanded)));
}

limit expand_limit(limit rule, const scope& values) {
  if (rule.prepared) return rule;
  rule.key = expand_text(rule.key, values);
  rule.unit = expand_text(rule.unit, values);
  auto for_operand = values;
  for_operand.is_for_pattern = rule.op == "matches";
  const auto written = std::exchange(rule.operand, expand_operand(rule.operand, for_operand, rule.key));
  const bool became_empty = has_placeholder(written) && is_empty_text(rule.operand);
  if ((rule.op == "matches" || rule.op == "contains") && became_empty)
    throw expansion_error(
        fmt::format("the limit on '{}': {} is empty, so any text would pass", rule.key, to_display(written)));
  rule.upper = expand_operand(rule.upper, values, rule.key);
  if (const auto problem = prepare(rule))
    throw expansion_error(fmt::format("the limit on '{}': {}", rule.key, *problem));
  return rule;
}

bool acquired_before(std::string_view a, std::string_view b) {
  return equal_ignoring_case(a, b) ? a < b : lower_case(a) < lower_case(b);
}

std::vector<std::string> expand_lock_names(const std::vector<std::string>& names, const scope& values) {
  std::vector<std::string> expanded;
  expanded.reserve(names.size());
  for (const auto& name : names) expanded.push_back(expand_text(name, values));
  std::sort(expanded.begin(), expanded.end(), acquired_before);
  expanded.erase(std::unique(expanded.begin(), expanded.end()), expanded.end());
  return expanded;
}

std::vector<std::string> placeholder_names(std::string_view text) {
  std::vector<std::string> names;
  scan_placeholders(
      text, [](std::string_view) {}, [&](std::string_view name) { names.emplace_back(name); });
  return names;
}

std::string escape_placeholders(std::string_view text) {
  std::string escaped(text);
  for (auto open = escaped.find("${"); open != std::string::npos; open = escaped.find("${", open + 3)) {
    escaped.insert(open, "$");
  }
  return escaped;
}

}  // namespace troupe
