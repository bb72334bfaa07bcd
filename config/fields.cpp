#include "config/fields.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "config/slips.hpp"
#include "config/syntax/syntax.hpp"
#include "config/text.hpp"

namespace troupe {
namespace {

std::string describe_node(const node& value) {
  if (value.is_table()) return "a table";
  if (value.is_list()) return "a list";
  const auto text = to_text(value.scalar);
  const auto advice = syntax::look_alike_in(text);
  return (text.size() > 60 ? text.substr(0, 60) + "..." : text) +
         (advice.empty() ? "" : fmt::format(", which has {}", advice));
}

}  // namespace

bool is_annotation(std::string_view key) {
  return key == "$schema" || key.starts_with("x-") || key.starts_with('_');
}

fields::fields(const node& table, const reporter& report, std::string subject)
    : table_(&table), report_(&report), subject_(std::move(subject)) {
  if (!table.is_table()) wrong_type(table, "a table of keys and values");
}

const node* fields::find(std::string_view key) {
  if (known_.empty()) known_.reserve(16);
  known_.push_back(key);
  const auto* value = table_->find(key);
  return value == nullptr || value->is_null() ? nullptr : value;
}

bool fields::require(std::string_view key, std::string_view what) {
  if (has(key)) return true;
  if (table_->is_table()) error({}, fmt::format("'{}' is missing; add it with {}", key, what));
  return false;
}

std::optional<std::string> fields::text_of(const node& value) const {
  if (!value.is_scalar() || value.is_null()) {
    wrong_type(value, "text");
    return {};
  }
  return value.spelling.empty() ? to_display(value.scalar) : value.spelling;
}

std::optional<std::string> fields::text(std::string_view key) {
  const auto* value = find(key);
  return value == nullptr ? std::nullopt : text_of(*value);
}

std::string fields::required_text(std::string_view key, std::string_view what) {
  if (!require(key, what)) return {};
  const auto value = text(key);
  if (value && trim(*value).empty()) error(key, fmt::format("'{}' must not be empty; give {}", key, what));
  return value.value_or("");
}

std::optional<double> fields::number_of(const node& value) const {
  if (value.scalar.is_number() && std::isfinite(value.scalar.get<double>()))
    return value.scalar.get<double>();
  if (!value.scalar.is_string()) {
    wrong_type(value, "a finite number");
    return {};
  }
  const auto& digits = value.scalar.get_ref<const std::string&>();
  const auto parsed = parse_number(digits);
  const bool has_comma = digits.find(',') != std::string::npos;
  if (!parsed) wrong_type(value, has_comma ? "a number with a decimal point and no comma" : "a number");
  return parsed;
}

std::optional<double> fields::number(std::string_view key) {
  const auto* value = find(key);
  return value == nullptr ? std::nullopt : number_of(*value);
}

std::optional<std::int64_t> fields::integer(std::string_view key, std::int64_t least, std::int64_t most) {
  const auto value = number(key);
  if (!value) return {};
  if (*value != std::floor(*value) || *value < static_cast<double>(least) ||
      *value > static_cast<double>(most)) {
    wrong_type(*table_->find(key), fmt::format("a whole number from {} to {}", least, most));
    return {};
  }
  return static_cast<std::int64_t>(*value);
}

std::optional<bool> fields::flag(std::string_view key) {
  const auto* value = find(key);
  if (value == nullptr) return {};
  const auto word = lower_case(to_display(value->scalar));
  if (word == "true" || word == "false") return word == "true";
  wrong_type(*value, "true or false");
  return {};
}

std::optional<double> fields::non_negative(std::string_view key) {
  const auto value = number(key);
  if (!value || *value >= 0) return value;
  wrong_type(*table_->find(key), "0 or more");
  return {};
}

std::optional<duration> fields::milliseconds(std::string_view key) {
  const auto value = non_negative(key);
  return value ? std::optional(from_milliseconds(*value)) : std::nullopt;
}

std::optional<duration> fields::seconds(std::string_view key) {
  const auto value = non_negative(key);
  return value ? std::optional(from_seconds(*value)) : std::nullopt;
}

std::optional<fields> fields::table(std::string_view key) {
  const auto* value = find(key);
  if (value == nullptr) return {};
  auto inner = within(*value);
  return value->is_table() ? std::optional(std::move(inner)) : std::nullopt;
}

std::span<const node> fields::list(std::string_view key) {
  const auto* value = find(key);
  if (value == nullptr) return {};
  if (value->is_list()) return value->children;
  wrong_type(*value, "a list");
  return {};
}

std::span<const node> fields::entries(std::string_view key) {
  const auto inner = table(key);
  return inner ? std::span<const node>(inner->source().children) : std::span<const node>();
}

std::vector<std::string> fields::texts(std::string_view key) {
  const auto* value = find(key);
  std::vector<std::string> result;
  if (value == nullptr) return result;
  for (const auto& item : value->is_list() ? std::span<const node>(value->children) : std::span(value, 1)) {
    if (auto entry = text_of(item)) result.push_back(std::move(*entry));
  }
  return result;
}

std::optional<std::size_t> fields::keyword(std::string_view key, const std::vector<std::string_view>& words) {
  const auto word = text(key);
  if (!word) return {};
  for (std::size_t i = 0; i < words.size(); ++i) {
    if (equal_ignoring_case(trim(*word), words[i])) return i;
  }
  error(key, fmt::format("'{}' cannot be '{}'; use one of: {}", key, *word, fmt::join(words, ", ")));
  return {};
}

position fields::at(std::string_view key) const {
  const auto* value = key.empty() ? nullptr : table_->find(key);
  return value == nullptr ? table_->at : value->at;
}

void fields::error_at(position where, std::string_view message) const {
  report_->error(where, subject_.empty() ? std::string(message) : fmt::format("{}: {}", subject_, message));
}

void fields::warning_at(position where, std::string_view message) const {
  report_->warning(where, subject_.empty() ? std::string(message) : fmt::format("{}: {}", subject_, message));
}

void fields::wrong_type(const node& value, std::string_view expected) const {
  error_at(value.at, fmt::format("{} must be {}, not {}", value.key.empty() ? "this" : "'" + value.key + "'",
                                 expected, describe_node(value)));
}

void fields::reject_unknown(bool as_error) const {
  if (!table_->is_table()) return;
  for (const auto& entry : table_->children) {
    if (is_annotation(entry.key)) continue;
    if (std::find(known_.begin(), known_.end(), entry.key) != known_.end()) {
      if (entry.is_blank && entry.key != "description" && entry.key != "notes")
        warning_at(entry.key_at,
                   fmt::format("'{}' has no value and does nothing; fill it in or remove it", entry.key));
      continue;
    }
    std::vector<std::string_view> distinct;
    for (const auto key : known_) {
      if (std::find(distinct.begin(), distinct.end(), key) == distinct.end()) distinct.push_back(key);
    }
    const auto meant = std::ranges::find_if(
        distinct, [&](std::string_view key) { return is_slip_for(entry, *table_, key); });
    if (!as_error && meant != distinct.end()) {
      error_at(entry.key_at,
               fmt::format("unknown key '{}'; did you mean '{}'? Start a key of your own with 'x-'",
                           entry.key, *meant));
      continue;
    }
    const auto message = fmt::format("unknown key '{}'{}", entry.key, suggestion(entry.key, distinct));
    as_error ? error_at(entry.key_at, message) : warning_at(entry.key_at, message);
  }
}

}  // namespace troupe
