#include "config/slips.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "config/text.hpp"

namespace troupe {
namespace {

std::string without_separators(std::string_view key) {
  std::string letters(key);
  std::erase_if(letters, [](unsigned char byte) { return byte <= ' ' || byte == '_' || byte == '-'; });
  return letters;
}

}  // namespace

std::size_t edit_distance(std::string_view a, std::string_view b) {
  const auto from = lower_case(a);
  const auto to = lower_case(b);
  std::vector<std::size_t> row(to.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  auto above = row;
  auto two_above = row;
  for (std::size_t i = 0; i < from.size(); ++i) {
    std::swap(two_above, above);
    std::swap(above, row);
    row[0] = i + 1;
    for (std::size_t j = 0; j < to.size(); ++j) {
      row[j + 1] = std::min({above[j] + (from[i] == to[j] ? 0 : 1), row[j] + 1, above[j + 1] + 1});
      const bool swapped = i > 0 && j > 0 && from[i] == to[j - 1] && from[i - 1] == to[j];
      if (swapped) row[j + 1] = std::min(row[j + 1], two_above[j - 1] + 1);
    }
  }
  return row.back();
}

bool is_slip_for(const node& member, const node& table, std::string_view real) {
  // Two edits make other words too, as in `executor: Line 3` and `description_de`. Those hold plain text.
  constexpr std::size_t long_key = 8;
  const bool holds_text = member.is_scalar() && !member.is_null();
  const bool allows_two = real.size() >= long_key && !holds_text && table.find(real) == nullptr;
  return edit_distance(without_separators(std::string_view(member.key).substr(0, 100)),
                       without_separators(real)) <= (allows_two ? 2U : 1U);
}

void warn_of_strayed(const node& free_form, std::string_view key, std::string_view telling,
                     const fields& keys) {
  for (const auto& member : free_form.children) {
    const auto& first = member.is_list() && !member.children.empty() ? member.children.front() : member;
    if (member.key != key || first.find(telling) == nullptr) {
      warn_of_strayed(member, key, telling, keys);
      continue;
    }
    keys.warning_at(member.key_at, fmt::format("this '{}' is inside another table, where it is only data; "
                                               "indent it less, or in TOML move it above the [header]",
                                               key));
  }
}

}  // namespace troupe
