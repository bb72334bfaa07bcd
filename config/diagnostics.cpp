#include "config/diagnostics.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <tuple>

#include "config/text.hpp"

namespace troupe {

std::string to_string(const diagnostic& found) {
  auto line = printable(fmt::format("{}:{}:{}: {}: {}", found.file, found.at.line, found.at.column,
                                    found.is_error ? "error" : "warning", found.message));
  std::replace(line.begin(), line.end(), '\n', ' ');
  return line;
}

bool diagnostics::has_errors() const {
  return std::any_of(found_.begin(), found_.end(), [](const auto& found) { return found.is_error; });
}

std::vector<diagnostic> diagnostics::sorted() const {
  std::map<std::string, std::size_t> file_rank;
  for (const auto& found : found_) file_rank.emplace(found.file, file_rank.size());
  auto result = found_;
  std::sort(result.begin(), result.end(), [&](const auto& a, const auto& b) {
    return std::tie(file_rank[a.file], a.at, a.message) < std::tie(file_rank[b.file], b.at, b.message);
  });
  result.erase(std::unique(result.begin(), result.end()), result.end());
  constexpr std::size_t most_shown = 1000;
  if (result.size() <= most_shown) return result;
  // Errors go before warnings here, so that the reason for a refusal is never among those left out.
  std::stable_partition(result.begin(), result.end(), [](const auto& found) { return found.is_error; });
  result[most_shown].message =
      fmt::format("{} more messages are left out; mend these first", result.size() - most_shown);
  result.resize(most_shown + 1);
  return result;
}

}  // namespace troupe
