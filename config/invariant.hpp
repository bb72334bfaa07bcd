#pragma once

#include <stdexcept>
#include <string>

namespace troupe {

/// States something that is true unless Troupe has a fault. It throws rather than ends the process, because
/// the actors answer an exception by making the bench safe.
inline void invariant(bool holds, const char* claim) {
  if (!holds) throw std::logic_error(std::string("a broken invariant: ") + claim);
}

}  // namespace troupe
