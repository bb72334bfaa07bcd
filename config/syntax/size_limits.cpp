#include <fmt/format.h>

#include "config/syntax/syntax.hpp"

namespace troupe::syntax {

error too_deep(position at) {
  return {at, fmt::format("the file nests more than {} levels deep; flatten it", deepest_nesting)};
}

error too_many_values(position at) {
  return {at, fmt::format("the file holds more than {} values; keep bulk data in a file that a plugin reads",
                          most_values)};
}

void refuse_too_many_marks(std::string_view text, std::string_view marks) {
  std::size_t count = 0;
  for (auto at = text.find_first_of(marks); at != std::string_view::npos;
       at = text.find_first_of(marks, at + 1)) {
    if (++count > most_values) throw too_many_values(position_of(text, at));
  }
}

}  // namespace troupe::syntax
