#pragma once

namespace troupe {

/// Whether `fd` is a terminal that can move its cursor.
bool can_redraw(int fd);

/// Whether it can, and NO_COLOR is not set.
bool wants_colour(int fd);

}  // namespace troupe
