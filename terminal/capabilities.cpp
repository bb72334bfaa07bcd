#include "terminal/capabilities.hpp"

#include <unistd.h>

#include <cstdlib>
#include <string_view>

namespace troupe {

bool can_redraw(int fd) {
  const char* type = std::getenv("TERM");
  return ::isatty(fd) == 1 && (type == nullptr || std::string_view(type) != "dumb");
}

bool wants_colour(int fd) {
  const char* no_colour = std::getenv("NO_COLOR");
  return can_redraw(fd) && (no_colour == nullptr || *no_colour == '\0');
}

}  // namespace troupe
