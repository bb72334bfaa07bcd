#include "terminal/prompt_queue.hpp"

#include "config/text.hpp"
#include "sequences/forms/form_rules.hpp"

namespace troupe::terminal {
namespace {

bool is_asked_for(const json& component) {
  return is_input_component(component) && member(component, "locked") != true;
}

void go_to_input_from(dialog& open, std::size_t field) {
  const auto& components = member(open.prompt, "components");
  for (; field < components.size() && !is_asked_for(components[field]); ++field) {
    if (is_input_component(components[field]))
      open.values[text_member(components[field], "key")] = check_component(components[field], {}).value;
  }
  open.field = field;
  open.entry = {};
  open.problem.clear();
}

void go_back(dialog& open) {
  for (auto field = open.field; field-- > 0;) {
    if (is_asked_for(member(open.prompt, "components")[field])) return go_to_input_from(open, field);
  }
}

/// The option that `word` names by value, place or label; else `word`, for the rules to refuse.
std::string option_meant(const json& component, std::string_view word) {
  word = trim(word);
  const bool numbered = has_numbered_options(component);
  std::optional<std::string> meant;
  std::size_t place = 0;
  for (const auto& option : member(component, "options")) {
    auto value = option_value(option);
    if (value == word) return value;
    const bool by_place = numbered && word == std::to_string(++place);
    const bool by_label = !word.empty() && equal_ignoring_case(word, text_member(option, "label"));
    if (!meant && (by_place || by_label || equal_ignoring_case(word, value))) meant = std::move(value);
  }
  return meant.value_or(std::string(word));
}

json entry_as_value(const json& component, std::string_view text) {
  if (text.empty()) return nullptr;
  const auto type = text_member(component, "type");
  if (type == "radio" || type == "select") return option_meant(component, text);
  if (type != "multiselect" && type != "checklist") return std::string(text);
  json chosen = json::array();
  while (!trim(text).empty()) {
    const auto word = text.substr(0, text.find(','));
    chosen.push_back(option_meant(component, word));
    text.remove_prefix(std::min(text.size(), word.size() + 1));
  }
  return chosen;
}

void submit_entry(dialog& open) {
  const auto& component = *open.input();
  auto checked = check_component(component, entry_as_value(component, open.entry.text()));
  if (checked.problem) {
    open.problem = std::move(*checked.problem);
    open.entry = {};  // A second scan must not be appended to the first.
    return;
  }
  open.values[text_member(component, "key")] = std::move(checked.value);
  go_to_input_from(open, open.field + 1);
}

const json* button_for(const json& prompt, const key& pressed) {
  const auto& buttons = member(prompt, "buttons");
  for (const auto& button : buttons) {
    if (equal_ignoring_case(text_member(button, "key"), pressed.name)) return &button;
  }
  for (std::size_t i = 0; i < buttons.size(); ++i) {
    if (pressed.name == std::to_string(i + 1)) return &buttons[i];
  }
  const bool submits = pressed.name == "Enter" && buttons.size() == 1 && prompt.contains("components");
  return submits ? &buttons[0] : nullptr;
}

}  // namespace

const json* dialog::input() const {
  const auto& components = member(prompt, "components");
  return field < components.size() ? &components[field] : nullptr;
}

bool has_numbered_options(const json& component) {
  const auto& options = member(component, "options");
  return std::none_of(options.begin(), options.end(), [](const json& option) {
    return parse_number(option_value(option)) || parse_number(text_member(option, "label"));
  });
}

void prompt_queue::apply(const event& happened, const std::string& serial, duration now) {
  const auto prompt_id = [&] { return text_member(happened.fields, "prompt_id"); };
  switch (happened.kind) {
    case event_kind::prompt_shown: add(happened, serial, now); break;
    case event_kind::prompt_updated:
      if (const auto found = by_id_.find(prompt_id()); found != by_id_.end())
        update_form(found->second->prompt, member(happened.fields, "values"));
      break;
    case event_kind::prompt_answered:
    case event_kind::prompt_unanswered: remove(prompt_id()); break;
    default: break;
  }
}

void prompt_queue::add(const event& shown, const std::string& serial, duration now) {
  if (member(shown.fields, "attended") != true || member(shown.fields, "buttons").empty()) return;
  const auto prompt_id = text_member(shown.fields, "prompt_id");
  remove(prompt_id);
  dialog open{.prompt = shown.fields, .slot = shown.job.slot, .serial = serial};
  if (const auto& timeout = member(shown.fields, "timeout_s"); timeout.is_number())
    open.deadline = later_by(now, from_seconds(timeout.get<double>()));
  if (shown.fields.contains("components")) open.values = json::object();
  go_to_input_from(open, 0);
  by_id_[prompt_id] = dialogs_.insert(dialogs_.end(), std::move(open));
}

void prompt_queue::remove(const std::string& prompt_id) {
  const auto found = by_id_.find(prompt_id);
  if (found == by_id_.end()) return;
  if (found->second == dialogs_.begin()) {
    shown_ = false;
    guard_.forget();
  }
  dialogs_.erase(found->second);
  by_id_.erase(found);
}

void prompt_queue::mark_shown() {
  if (shown_ || dialogs_.empty()) return;
  shown_ = true;
  guard_.forget();
}

void prompt_queue::discard(const key& typed, duration now) {
  guard_.note(typed, now);
  guard_.forget();
}

void prompt_queue::type(const key& typed, duration now) {
  if (!shown_) return discard(typed, now);
  if (!guard_.note(typed, now)) return;
  auto& open = dialogs_.front();
  if (typed.name == "Up") go_back(open);
  if (open.input() == nullptr) return;
  if (typed.name == "Enter") {
    submit_entry(open);
  } else {
    open.entry.edit(typed);
  }
  // The Enter that ends the last input also presses a form's only button, if a finger typed it.
  if (open.input() != nullptr || member(open.prompt, "buttons").size() != 1) guard_.forget_press();
}

std::optional<prompt_answer> prompt_queue::settle(duration now) {
  const auto pressed = guard_.take_press(now);
  if (!pressed) return {};
  auto& open = dialogs_.front();
  const auto* button = button_for(open.prompt, *pressed);
  if (button == nullptr) return {};
  prompt_answer answer{text_member(open.prompt, "prompt_id"), text_member(*button, "id"),
                       std::move(open.values)};
  remove(answer.prompt_id);
  return answer;
}

}  // namespace troupe::terminal
