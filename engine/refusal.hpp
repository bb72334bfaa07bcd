#pragma once

#include <string>

namespace troupe {

/// The exit status for bad usage or a bad file: nothing ran.
inline constexpr int exit_refused = 2;

/// Thrown to have the program print "troupe: error: …" and exit with `exit_refused`.
struct refusal {
  std::string message;
};

}  // namespace troupe
