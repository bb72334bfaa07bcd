#include "sequences/plan.hpp"

#include <algorithm>

#include "config/text.hpp"

namespace troupe {
namespace {

/// The plain letter for a Latin letter with an accent, U+00C0 to U+017F; a space for anything else.
char fold_accent(std::string_view character) {
  constexpr std::string_view folded =
      "aaaaaaaceeeeiiiidnooooo ouuuuytsaaaaaaaceeeeiiiidnooooo ouuuuyty"
      "aaaaaaccccccccddddeeeeeeeeeegggggggghhhhiiiiiiiiiiiijjkkkllllllllll"
      "nnnnnnnnnoooooooorrrrrrssssssssttttttuuuuuuuuuuuuwwyyyzzzzzzs";
  static_assert(folded.size() == 0x180 - 0xC0);
  if (character.size() != 2) return ' ';
  const auto code = (static_cast<unsigned char>(character[0]) & 0x1FU) << 6U |
                    (static_cast<unsigned char>(character[1]) & 0x3FU);
  return code >= 0xC0 && code < 0x180 ? folded[code - 0xC0] : ' ';
}

std::optional<duration> fixed_length(const step& entry) {
  if (entry.on_pass) return {};
  if (!entry.spawns.empty() || std::holds_alternative<std::monostate>(entry.work)) return duration::zero();
  if (const auto* dwell = std::get_if<dwell_work>(&entry.work)) {
    return dwell->until ? dwell->length : dwell->length.value_or(duration::zero());
  }
  const auto* ramp = std::get_if<ramp_work>(&entry.work);
  if (ramp == nullptr) return {};
  if (ramp->length || !ramp->start.is_number() || !ramp->end.value.is_number()) return ramp->length;
  return ramp_schedule(*ramp, ramp->start.get<double>(), ramp->end.value.get<double>()).length;
}

}  // namespace

std::string_view to_string(stage part) {
  return part == stage::setup ? "setup" : part == stage::steps ? "steps" : "teardown";
}

reaction reactions::to(outcome result) const {
  switch (result) {
    case outcome::pass: return pass;
    case outcome::fail: return fail;
    case outcome::error: return error;
    case outcome::timeout: return timeout;
    default: return reaction::by_default;
  }
}

bool step::writes_channels() const {
  const auto* dwell = std::get_if<dwell_work>(&work);
  return std::holds_alternative<ramp_work>(work) || (dwell != nullptr && !dwell->writes.empty());
}

std::vector<const channel_value*> step::channels() const {
  std::vector<const channel_value*> used;
  if (const auto* ramp = std::get_if<ramp_work>(&work)) used.push_back(&ramp->end);
  if (const auto* dwell = std::get_if<dwell_work>(&work)) {
    for (const auto& write : dwell->writes) used.push_back(&write);
    if (dwell->until) used.push_back(&dwell->until->threshold);
  }
  return used;
}

std::vector<route*> step::routes() {
  std::vector<route*> leaving;
  for (auto* way : {&on_pass, &on_fail, &on_error}) {
    if (*way) leaving.push_back(&**way);
  }
  if (auto* prompt = std::get_if<prompt_work>(&work)) {
    for (auto& button : prompt->buttons) {
      if (button.jump) leaving.push_back(&*button.jump);
    }
  }
  return leaving;
}

std::vector<slot_spec> numbered_slots(std::int64_t count) {
  std::vector<slot_spec> slots;
  for (int index = 1; index <= count; ++index) {
    const auto key = "slot_" + std::to_string(index);
    slots.push_back({key, key, index});
  }
  return slots;
}

std::string key_from_name(std::string_view name) {
  const auto lowered = lower_case(name);
  std::string key;
  for (std::string_view rest = lowered; !rest.empty();) {
    const auto character = rest.substr(0, std::max<std::size_t>(utf8_length(rest), 1));
    rest.remove_prefix(character.size());
    const char letter = character.size() == 1 ? character[0] : fold_accent(character);
    if ((letter >= 'a' && letter <= 'z') || (letter >= '0' && letter <= '9')) key += letter;
    const bool separates =
        character == "\u00A0" || character.find_first_of(" \t\n-_") != std::string_view::npos;
    if (separates && !key.empty() && key.back() != '_') key += '_';
  }
  if (key.ends_with('_')) key.pop_back();
  return !key.empty() && key[0] <= '9' ? '_' + key : key;
}

std::size_t plan::count(stage part) const {
  std::size_t total = 0;
  for (const auto& span : sections) total += span.part == part ? span.end - span.begin : 0;
  return total;
}

std::optional<step_index> plan::final_shutdown() const {
  const auto end = steps.size() - count(stage::teardown);
  if (end == 0 || steps[end - 1].kind != method_kind::safe_shutdown) return {};
  return end - 1;
}

bool plan::shares_steps() const {
  return execution.slots.size() > 1 &&
         std::any_of(steps.begin(), steps.end(), [](const step& entry) { return entry.shared; });
}

std::optional<duration> total_duration(const plan& loaded) {
  if (loaded.execution.by_dependencies) return {};
  duration total{};
  for (const auto& entry : loaded.steps) {
    const auto length = fixed_length(entry);
    if (!length) return {};
    total = later_by(total, *length);
  }
  return total;
}

}  // namespace troupe
