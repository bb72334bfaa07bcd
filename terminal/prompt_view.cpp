#include "terminal/prompt_view.hpp"

#include <fmt/format.h>

#include <cmath>

#include "sequences/forms/form_rules.hpp"

namespace troupe::terminal {
namespace {

void add_wrapped(lines& out, std::string_view text, std::size_t columns, palette paint, tint with) {
  for (const auto& line : wrapped(text, std::max<std::size_t>(columns, 4) - 2))
    out.push_back("  " + paint(with, line));
}

double number_or(const json& value, double otherwise) {
  return value.is_number() ? value.get<double>() : otherwise;
}

std::string label_of(const json& component) {
  const auto label = text_member(component, "label");
  return label.empty() ? text_member(component, "key") : label;
}

/// How to answer, such as "(0 to 5, in bar, Enter for 1)".
std::string input_hints(const json& component) {
  lines hints;
  const auto hint = [&](std::string_view lead, std::string_view rule) {
    if (const auto& value = member(component, rule); !value.is_null())
      hints.push_back(std::string(lead) + to_display(value));
  };
  const auto type = text_member(component, "type");
  if (type == "switch") hints.emplace_back("y or n");
  if (type == "multiselect" || type == "checklist") hints.emplace_back("several, with commas");
  hint("from ", "min");
  hint("up to ", "max");
  hint("in steps of ", "step");
  hint("followed by ", "suffix");
  hint("", "placeholder");
  hint("Enter for ", "default_value");
  if (member(component, "required") == false) hints.emplace_back("optional");
  return hints.empty() ? "" : fmt::format(" ({})", fmt::join(hints, ", "));
}

lines input_question(const json& component, const std::string& problem, std::size_t columns, palette paint) {
  lines out;
  add_wrapped(out, label_of(component) + input_hints(component), columns, paint, tint::bold);
  add_wrapped(out, text_member(component, "description"), columns, paint, tint::dim);
  const bool numbered = has_numbered_options(component);
  std::size_t place = 0;
  for (const auto& option : member(component, "options")) {
    auto label = text_member(option, "label");
    if (label.empty()) label = option_value(option);
    if (option.contains("image")) label += fmt::format(" (image: {})", text_member(option, "image"));
    const auto to_type = numbered ? std::to_string(++place) : option_value(option);
    add_wrapped(out, fmt::format("  {}) {}", to_type, label), columns, paint, tint::plain);
  }
  if (!problem.empty()) add_wrapped(out, label_of(component) + ": " + problem, columns, paint, tint::red);
  return out;
}

lines button_rows(const json& prompt, std::size_t columns, palette paint) {
  const auto& buttons = member(prompt, "buttons");
  lines drawn;
  for (const auto& button : buttons) {
    auto shortcut = text_member(button, "key");
    if (shortcut.empty() && buttons.size() == 1 && prompt.contains("components")) shortcut = "Enter";
    const auto label = text_member(button, button.contains("label") ? "label" : "id");
    const auto text =
        fmt::format("[ {}{}{}: {} ]", drawn.size() + 1, shortcut.empty() ? "" : " or ", shortcut, label);
    drawn.push_back(paint(tint_named(text_member(button, "color")), one_line(text)));
  }
  if (member(prompt, "button_layout") != "left_first") std::reverse(drawn.begin(), drawn.end());
  lines rows;
  for (const auto& button : drawn) {
    if (rows.empty() || width_of(rows.back()) + 2 + width_of(button) > columns) rows.emplace_back();
    rows.back() += "  " + button;
  }
  return rows;
}

}  // namespace

std::string component_text(const json& component) {
  const auto& content = member(component, "default_value");
  auto text = content.is_null() ? "" : to_display(content);
  if (member(component, "type") == "progress") {
    const auto least = number_or(member(component, "min"), 0);
    const auto span = number_or(member(component, "max"), 100) - least;
    const auto fraction = span > 0 ? (number_or(content, least) - least) / span : 0;
    text = fmt::format("{} {:.0f}%", progress_bar(fraction, 20), fraction * 100);
  } else if (member(component, "type") == "image" && !text.empty()) {
    text = "image " + text;
  }
  const auto label = text_member(component, "label");
  return label.empty() || text.empty() ? label + text : label + ": " + text;
}

lines prompt_content(const json& prompt, std::size_t columns, palette paint) {
  lines out;
  if (const auto& media = member(prompt, "media"); media.is_object()) {
    const auto type = text_member(media, "type");
    add_wrapped(out, (type.empty() ? "media" : type) + ": " + text_member(media, "path"), columns, paint,
                tint::dim);
  }
  add_wrapped(out, text_member(prompt, "body"), columns, paint, tint::plain);
  for (const auto& component : member(prompt, "components")) {
    if (is_input_component(component)) continue;
    add_wrapped(out, component_text(component), columns, paint, tint::plain);
    add_wrapped(out, text_member(component, "description"), columns, paint, tint::dim);
  }
  return out;
}

std::string dialog_heading(const dialog& open, std::size_t queued, duration now, palette paint) {
  auto text = "== " + one_line(open.slot);
  if (!open.serial.empty()) text += ", unit " + one_line(open.serial);
  if (open.deadline)
    text += fmt::format(", {:.0f} s left", std::ceil(to_seconds(std::max(*open.deadline, now) - now)));
  if (queued > 0) text += fmt::format(", {} waiting", counted(queued, "more prompt"));
  return paint(tint::cyan, text + " ==");
}

lines dialog_content(const dialog& open, std::size_t columns, palette paint) {
  lines out;
  add_wrapped(out, text_member(open.prompt, "title"), columns, paint, tint::bold);
  for (auto& line : prompt_content(open.prompt, columns, paint)) out.push_back(std::move(line));
  for (std::size_t field = 0; field < open.field; ++field) {
    const auto& component = member(open.prompt, "components")[field];
    if (!is_input_component(component)) continue;
    const auto& value = member(open.values, text_member(component, "key"));
    add_wrapped(out, label_of(component) + ": " + (value.is_null() ? "" : to_display(value)), columns, paint,
                tint::green);
  }
  return out;
}

lines dialog_question(const dialog& open, std::size_t columns, palette paint) {
  if (const auto* input = open.input()) return input_question(*input, open.problem, columns, paint);
  auto rows = button_rows(open.prompt, columns, paint);
  if (!open.values.empty()) rows.push_back(paint(tint::dim, "  Up goes back to the last input"));
  return rows;
}

std::string entry_lead(const json& component) {
  return "  > " + one_line(text_member(component, "prefix"));
}

}  // namespace troupe::terminal
