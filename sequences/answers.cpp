#include "sequences/answers.hpp"

#include <fmt/format.h>

#include "config/fields.hpp"
#include "config/text.hpp"

namespace troupe {
namespace {

json read_button_answers(const node& entry, const step& asked, const fields& keys) {
  const auto& buttons = std::get<prompt_work>(asked.work).buttons;
  std::vector<std::string_view> ids;
  ids.reserve(buttons.size());
  for (const auto& button : buttons) ids.push_back(button.id);
  if (entry.is_list() && entry.children.empty())
    keys.error_at(entry.at, fmt::format("step '{}': give at least one button id", asked.id));
  json presses = json::array();
  for (const auto& item : entry.is_list() ? std::span<const node>(entry.children) : std::span(&entry, 1)) {
    const auto id = keys.text_of(item);
    if (!id) continue;
    // A method prompt has no buttons of its own, so any answer confirms it.
    if (asked.kind || std::find(ids.begin(), ids.end(), *id) != ids.end()) {
      presses.push_back(asked.kind ? buttons[0].id : *id);
    } else {
      keys.error_at(item.at,
                    fmt::format("step '{}' has no button '{}'{}", asked.id, *id, suggestion(*id, ids)));
    }
  }
  return presses;
}

}  // namespace

json read_answers(const source_file& source, const plan& loaded, diagnostics& found) {
  json answers = json::object();
  const auto root = parse_document(source, found);
  if (!root) return answers;
  const reporter report(found, source.path);
  const fields keys(*root, report, "answers");
  if (!root->is_table()) return answers;
  std::vector<std::string_view> asking;
  for (const auto& entry : loaded.steps) {
    if (!std::holds_alternative<prompt_work>(entry.work)) continue;
    asking.push_back(entry.id);
    if (const auto* given = root->find(entry.id))
      answers[entry.id] = read_button_answers(*given, entry, keys);
  }
  for (const auto& entry : root->children) {
    if (answers.contains(entry.key) || is_annotation(entry.key)) continue;
    keys.warning_at(entry.key_at,
                    fmt::format("no enabled step '{}' asks anything, so this answer is unused{}", entry.key,
                                suggestion(entry.key, asking)));
  }
  return answers;
}

const json& prepared_answer(const json& answers, const std::string& step_id, int showing) {
  const auto& given = member(answers, step_id);
  if (!given.is_array()) return given;
  return given.at(std::min(static_cast<std::size_t>(showing), given.size()) - 1);
}

}  // namespace troupe
