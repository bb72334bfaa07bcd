#include "records/store/columns.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "config/text.hpp"

namespace troupe::store {
namespace {

/// False if the column could not give the value back as it is.
bool fill_cell(cell& target, const json& value, const column& place) {
  if (value.is_null()) return place.nullable;
  if (place.type == column::holds::flag) {
    if (value.is_boolean()) target = std::int64_t{value.get<bool>()};
    return value.is_boolean();
  }
  if (value.is_string()) {
    target = value.get_ref<const std::string&>();
    return true;
  }
  if (place.type == column::holds::text || !value.is_number()) return false;
  if (value.is_number_float()) {
    const auto number = value.get<double>();
    target = std::isfinite(number) ? cell(number) : cell(format_number(number));
    return true;
  }
  constexpr auto largest = static_cast<std::uint64_t>(std::numeric_limits<std::int64_t>::max());
  if (value.is_number_unsigned() && value.get<std::uint64_t>() > largest) return false;
  target = value.get<std::int64_t>();
  return true;
}

}  // namespace

void split_object(const json& object, std::span<const column> columns, std::string_view kept_apart,
                  std::vector<cell>& row) {
  const auto first = row.size();
  row.resize(first + columns.size() + 1);
  if (!object.is_object()) return;
  std::string extra;
  for (const auto& [key, value] : object.get_ref<const json::object_t&>()) {
    const auto place = std::ranges::find(columns, std::string_view(key), &column::key);
    const auto at = first + static_cast<std::size_t>(place - columns.begin());
    if (place != columns.end() ? fill_cell(row[at], value, *place) : key == kept_apart) continue;
    extra += extra.empty() ? '{' : ',';
    append_quoted(extra, key);
    append_json(extra += ':', value);
  }
  if (!extra.empty()) row.back() = std::move(extra += '}');
}

json column_value(const statement& row, int place) {
  switch (row.type_of(place)) {
    case statement::type::integer: return row.integer(place);
    case statement::type::real: return row.real(place);
    case statement::type::text: return row.text(place);
    default: return nullptr;
  }
}

void join_object(const statement& row, int first, std::span<const column> columns, json& object) {
  auto& members = object.get_ref<json::object_t&>();
  members.reserve(members.size() + columns.size() + 2);
  for (const auto& place : columns) {
    auto value = column_value(row, first++);
    if (place.type == column::holds::flag && !value.is_null()) value = value != 0;
    if (place.nullable || !value.is_null()) members.emplace_back(place.key, std::move(value));
  }
  if (!row.is_null(first)) object.update(json::parse(row.view(first)));
}

}  // namespace troupe::store
