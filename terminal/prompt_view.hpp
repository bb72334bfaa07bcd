#pragma once

#include "terminal/prompt_queue.hpp"
#include "terminal/style.hpp"

namespace troupe::terminal {

/// A prompt's body, media and displayed components.
lines prompt_content(const json& prompt, std::size_t columns, palette paint);

/// A displayed component as "label: content", in users' raw text.
std::string component_text(const json& component);

/// Whose prompt it is, how many more wait behind it, and the time left.
std::string dialog_heading(const dialog& open, std::size_t queued, duration now, palette paint);

/// The title, the content, and the inputs given so far.
lines dialog_content(const dialog& open, std::size_t columns, palette paint);

/// The input being asked for, up to the line where it is typed; or else the buttons.
lines dialog_question(const dialog& open, std::size_t columns, palette paint);

/// What stands before the text being typed.
std::string entry_lead(const json& component);

}  // namespace troupe::terminal
