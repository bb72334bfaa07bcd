#include "terminal/screen.hpp"

#include <fmt/format.h>

#include "config/text.hpp"
#include "terminal/prompt_view.hpp"

namespace troupe::terminal {
namespace {

std::string joined_lines(const lines& all) {
  std::string text;
  for (const auto& line : all) text.append(line) += '\n';
  return text;
}

/// The entry up to the cursor, without as much of its start as would push the cursor out of view.
std::string entry_to_cursor(const dialog& open, std::size_t columns) {
  const auto lead = entry_lead(*open.input());
  std::string_view typed = open.entry.before_cursor;
  for (auto width = width_of(lead) + width_of(typed); !typed.empty() && width >= columns;) {
    const auto first = typed.substr(0, utf8_length(typed));
    width -= width_of(first);
    typed.remove_prefix(first.size());
  }
  return lead + std::string(typed);
}

}  // namespace

lines live_screen::dialog_panel(const scene& next, std::size_t columns, std::string& scrolled) const {
  const auto& open = *next.prompts.current();
  auto panel = dialog_content(open, columns, paint_);
  panel.insert(panel.begin(), dialog_heading(open, next.prompts.size() - 1, next.now, paint_));
  for (auto& line : dialog_question(open, columns, paint_)) panel.push_back(std::move(line));
  const auto room = std::max<std::size_t>(next.rows, 6) - 2;
  if (panel.size() > room) {
    if (!next.prompts.is_shown()) scrolled += joined_lines(panel);
    // The heading and the title stay, since they say which unit is meant.
    panel.erase(panel.begin() + 2, panel.end() - static_cast<std::ptrdiff_t>(room - 3));
    panel.insert(panel.begin() + 2, paint_(tint::dim, "  (more above)"));
  }
  if (open.input() != nullptr) panel.push_back(entry_to_cursor(open, columns) + open.entry.after_cursor);
  return panel;
}

std::string live_screen::draw(const scene& next) {
  // A character in the last column would make some terminals wrap.
  const auto columns = std::max<std::size_t>(next.columns, 2) - 1;
  auto scrolled = next.scrolled;
  const auto* open = next.is_last ? nullptr : next.prompts.current();
  const auto panel = open != nullptr ? dialog_panel(next, columns, scrolled) : lines();
  lines frame;
  if (!next.is_last)
    frame = fixture_lines(next.fixture, next.rows - std::min(next.rows, panel.size() + 1), paint_);
  frame.insert(frame.end(), panel.begin(), panel.end());
  for (auto& line : frame) line = clipped(line, columns);
  // The cursor rests in the entry, or else on a line of its own, where ^C may be echoed.
  const bool is_typing = open != nullptr && open->input() != nullptr;
  if (!is_typing) frame.emplace_back();
  const auto cursor_column = is_typing ? width_of(entry_to_cursor(*open, columns)) : 0;
  if (scrolled.empty() && frame == drawn_ && cursor_column == cursor_column_) return {};

  std::string out = "\r";
  if (drawn_.size() > 1) out += fmt::format("\033[{}A", drawn_.size() - 1);
  if (!scrolled.empty()) out += "\033[J" + scrolled;
  out += fmt::format("{}\033[J", fmt::join(frame, "\033[K\n"));
  if (is_typing) out += fmt::format("\033[{}G", cursor_column + 1);
  drawn_ = std::move(frame);
  cursor_column_ = cursor_column;
  return out;
}

std::string plain_screen::draw(const scene& next) {
  const auto* open = next.is_last ? nullptr : next.prompts.current();
  auto whole_lines = next.scrolled;
  std::string entry;
  if (open != nullptr) {
    if (!next.prompts.is_shown()) {
      whole_lines += dialog_heading(*open, next.prompts.size() - 1, next.now, paint_) + '\n';
      whole_lines += joined_lines(dialog_content(*open, next.columns, paint_));
      question_.clear();
    }
    if (auto question = dialog_question(*open, next.columns, paint_); question != question_) {
      question_ = std::move(question);
      whole_lines += joined_lines(question_);
    }
    if (open->input() != nullptr) entry = entry_lead(*open->input()) + open->entry.text();
  }
  std::string out;
  if (!echoed_.empty() && (!whole_lines.empty() || !entry.starts_with(echoed_))) {
    out = '\n';
    echoed_.clear();
  }
  out.append(whole_lines).append(entry, echoed_.size());
  echoed_ = std::move(entry);
  return out;
}

}  // namespace troupe::terminal
