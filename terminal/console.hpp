#pragma once

#include <functional>
#include <memory>

#include "records/event_sink.hpp"

namespace troupe {

struct console_options {
  int output_fd = 1;
  /// Ask attended prompts on `input_fd`.
  bool interactive = false;
  /// Only warnings and errors.
  bool quiet = false;
  /// Called on the console's own thread. `values` is null unless the prompt is a form.
  std::function<void(std::string prompt_id, std::string button, json values)> answer;
  int input_fd = 0;
};

/// Shows a run: live lines on a terminal, plain ones elsewhere. The flush after `run.finished`, or else
/// destruction, takes the live lines away, restores the terminal and ends the calls of `answer`. Only that
/// waits for the output, for at most 2 s.
std::unique_ptr<event_sink> open_console(console_options options);

}  // namespace troupe
