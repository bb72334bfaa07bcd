#include <fmt/format.h>

#include "config/text.hpp"
#include "sequences/media.hpp"
#include "sequences/reading/reading.hpp"

namespace troupe::reading {
namespace {

constexpr std::size_t most_buttons = 4;
constexpr std::uintmax_t large_media_bytes = 50'000'000;

/// "F1" to "F12", "Enter" or a capital letter; empty for any other key.
std::string canonical_key(std::string_view written) {
  auto key = lower_case(trim(written));
  bool usable = key == "enter" || (key.size() == 1 && key[0] >= 'a' && key[0] <= 'z');
  for (int number = 1; number <= 12; ++number) usable = usable || key == fmt::format("f{}", number);
  if (!usable) return {};
  key[0] = static_cast<char>(key[0] - 'a' + 'A');
  return key;
}

prompt_button read_button(fields keys, const std::vector<prompt_button>& earlier, context& reading) {
  prompt_button button{.id = keys.required_text("id", "a name for the button")};
  button.label = read_template(keys, "label", reading).value_or(escape_placeholders(button.id));
  button.color = keys.text("color").value_or("");
  keys.require("action", "pass, fail or abort");
  const auto action = keys.keyword("action", {button_action_names.begin(), button_action_names.end()});
  button.action = static_cast<button_action>(action.value_or(0));
  if (const auto key = keys.text("key").value_or(""); !key.empty()) {
    button.key = canonical_key(key);
    if (button.key.empty())
      keys.error("key",
                 fmt::format("a button's key cannot be '{}'; use F1 to F12, Enter or one letter", key));
  }
  button.jump = read_jump(keys);
  if (button.jump && button.action == button_action::abort)
    keys.warning("jump_to", "an abort button never jumps; remove 'jump_to'");
  for (const auto& other : earlier) {
    if (other.id == button.id)
      keys.error("id", fmt::format("two buttons have the id '{}'; button ids must be unique", button.id));
    if (!button.key.empty() && other.key == button.key)
      keys.error("key", fmt::format("two buttons have the key {}; change one", button.key));
  }
  keys.reject_unknown();
  return button;
}

json read_media(fields& keys, const context& reading) {
  keys.keyword("type", {"image", "gif", "video"});
  auto path = keys.required_text("path", "a file in the assets folder");
  std::replace(path.begin(), path.end(), '\\', '/');
  keys.reject_unknown();
  if (path.empty()) return nullptr;
  const auto type = media_type_of(path);
  if (leaves_assets(path)) {
    keys.error(
        "path",
        fmt::format("the media '{}' is outside the assets folder; move it there and give its path within",
                    path));
  } else if (type.empty()) {
    keys.error(
        "path",
        fmt::format("the media '{}' has an unsupported extension; use .png, .jpg, .jpeg, .gif, .mp4 or .webm",
                    path));
  } else if (reading.options.check_files) {
    const auto file = find_media(reading.source.folder(), path);
    if (!file)
      keys.warning(
          "path",
          fmt::format("the media '{}' is missing; put it in config/assets/ or assets/ beside the plan",
                      path));
    if (file && std::filesystem::file_size(*file) > large_media_bytes) {
      keys.warning("path",
                   fmt::format("the media '{}' is over 50 MB and will load slowly; shorten it", path));
    }
  }
  return {{"type", type}, {"path", path}};
}

}  // namespace

prompt_work read_prompt(fields& keys, context& reading) {
  prompt_work prompt{.title = keys.required_text("title", "the heading that the operator sees")};
  read_template(keys, "title", reading);
  prompt.body = read_template(keys, "body", reading).value_or("");
  if (auto media = keys.table("media")) prompt.media = read_media(*media, reading);
  prompt.left_first =
      keys.choice<bool>("button_layout", {{"right_first", false}, {"left_first", true}}).value_or(false);
  const auto buttons = keys.list("buttons");
  if (buttons.empty() || buttons.size() > most_buttons) {
    keys.error("buttons",
               fmt::format("a prompt needs 1 to {} buttons, and this has {}", most_buttons, buttons.size()));
  }
  for (const auto& table : buttons.first(std::min(buttons.size(), 4 * most_buttons))) {
    prompt.buttons.push_back(read_button(keys.within(table), prompt.buttons, reading));
  }
  const auto passes = [](const prompt_button& button) { return button.action == button_action::pass; };
  if (!buttons.empty() && std::none_of(prompt.buttons.begin(), prompt.buttons.end(), passes)) {
    keys.error("buttons", "no button lets the step pass; give at least one the action \"pass\"");
  }
  keys.reject_unknown();
  return prompt;
}

}  // namespace troupe::reading
