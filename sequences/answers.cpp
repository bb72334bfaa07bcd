#include "sequences/answers.hpp"

#include <fmt/format.h>

#include "config/fields.hpp"
#include "config/text.hpp"
#include "sequences/forms/form_rules.hpp"
#include "sequences/procedure/procedure.hpp"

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

/// A bare `1.10` stays as it is spelt where the component takes text, or has such an option.
json answer_for(const json& component, const node& given) {
  if (given.is_list()) {
    json items = json::array();
    for (const auto& item : given.children) items.push_back(answer_for(component, item));
    return items;
  }
  const auto type = text_member(component, "type");
  const auto& options = member(component, "options");
  const bool is_text = type == "text_input" || type == "textarea" ||
                       std::any_of(options.begin(), options.end(), [&](const json& option) {
                         return option_value(option) == given.spelling;
                       });
  return is_text && !given.spelling.empty() ? json(given.spelling) : given.to_json();
}

/// The values are checked when the form shows, since a bad one is that job's ERROR.
json read_form_answers(const node& entry, const json& components, const fields& keys) {
  json values = json::object();
  if (entry.scalar == "continue") return values;
  if (!entry.is_table()) {
    keys.error_at(entry.at, fmt::format("'{}' is a form; give a table of its components' values", entry.key));
    return values;
  }
  std::vector<std::string_view> inputs;
  for (const auto& component : components) {
    if (is_input_component(component)) inputs.push_back(component["key"].get_ref<const std::string&>());
  }
  for (const auto& given : entry.children) {
    const auto component = std::find_if(components.begin(), components.end(),
                                        [&](const json& one) { return member(one, "key") == given.key; });
    values[given.key] = component == components.end() ? given.to_json() : answer_for(*component, given);
    if (std::count(inputs.begin(), inputs.end(), given.key) != 0 || is_annotation(given.key)) continue;
    keys.warning_at(given.key_at, fmt::format("'{}' has no input '{}', so this value is unused{}", entry.key,
                                              given.key, suggestion(given.key, inputs)));
  }
  return values;
}

/// The components of each form that can be answered, by its step's id.
std::map<std::string_view, json> forms_of(const plan& loaded) {
  std::map<std::string_view, json> forms;
  if (!loaded.procedure) return forms;
  for (const auto& field : loaded.procedure->unit_fields)
    forms[identification_step].push_back(field.component);
  for (const auto& entry : loaded.steps) {
    if (const auto& phase = *std::get<phase_work>(entry.work).spec; phase.asks)
      forms[entry.id] = phase.components;
  }
  return forms;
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
  for (const auto& [id, components] : forms_of(loaded)) {
    asking.push_back(id);
    if (const auto* given = root->find(id)) answers[given->key] = read_form_answers(*given, components, keys);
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
