#include "drivers/slot_text.hpp"

#include <algorithm>
#include <array>
#include <utility>

namespace troupe {
namespace {

constexpr std::string_view slot_index_reference = "${slot.index}";

}  // namespace

std::string expand_slot_text(std::string_view text, const driver_instance& instance) {
  const std::array<std::pair<std::string_view, std::string>, 3> references{
      {{slot_index_reference, std::to_string(instance.slot_index)},
       {"${slot.key}", instance.slot_key},
       {"${slot.name}", instance.slot_name}}};
  std::string expanded;
  while (!text.empty()) {
    const auto found = std::find_if(references.begin(), references.end(),
                                    [&](const auto& reference) { return text.starts_with(reference.first); });
    const bool is_reference = found != references.end();
    expanded += is_reference ? std::string_view(found->second) : text.substr(0, 1);
    text.remove_prefix(is_reference ? found->first.size() : 1);
  }
  return expanded;
}

std::vector<driver_instance> slots_that_differ(std::string_view text, const driver_environment& environment) {
  const bool differs = expand_slot_text(text, {}) != text && !environment.slots.empty();
  return differs ? environment.slots : std::vector<driver_instance>(1);
}

json expand_slot(json value, const driver_instance& instance) {
  if (value.is_string()) {
    const auto& text = value.get_ref<const std::string&>();
    return text == slot_index_reference ? json(instance.slot_index) : json(expand_slot_text(text, instance));
  }
  if (value.is_structured()) {
    for (auto& item : value) item = expand_slot(std::move(item), instance);
  }
  return value;
}

}  // namespace troupe
