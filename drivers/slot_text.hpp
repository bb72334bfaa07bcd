#pragma once

#include <string>

#include "drivers/driver.hpp"

namespace troupe {

/// Replaces `${slot.index}`, `${slot.key}` and `${slot.name}`. Other text stays, and so does what is
/// inserted.
std::string expand_slot_text(std::string_view text, const driver_instance& instance);

/// The same for every string inside a value. A string that is only `${slot.index}` becomes a number.
json expand_slot(json value, const driver_instance& instance);

/// Enough of the environment's slots to give every expansion of the text.
std::vector<driver_instance> slots_that_differ(std::string_view text, const driver_environment& environment);

}  // namespace troupe
