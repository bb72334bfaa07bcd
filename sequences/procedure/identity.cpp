#include "sequences/procedure/identity.hpp"

#include <fmt/format.h>

#include "sequences/forms/form_rules.hpp"

namespace troupe {
namespace {

json::json_pointer pointer_to(const std::vector<std::string>& place) {
  json::json_pointer pointer;
  for (const auto& key : place) pointer /= key;
  return pointer;
}

/// Key by key, since a pointer would take one of digits for a list's index.
void put_at(json& identity, const std::vector<std::string>& place, json value) {
  auto* inner = &identity;
  for (const auto& key : place) inner = &(*inner)[key];
  *inner = std::move(value);
}

std::string with_slot(std::string_view text, const slot_spec& slot) {
  std::string expanded;
  while (!text.empty()) {
    const bool is_key = text.starts_with("{slot}");
    const bool is_name = text.starts_with("{slot_name}");
    expanded += is_key ? slot.key : is_name ? slot.name : std::string(1, text[0]);
    text.remove_prefix(is_key || is_name ? text.find('}') + 1 : 1);
  }
  return expanded;
}

bool is_serial(const unit_field& field) {
  return field.place.size() == 2 && field.place[1] == "serial_number";
}

/// A serial that came with the unit is settled, whatever the default.
json component_for(const unit_field& field, const unit_at_hand& unit) {
  auto component = field.component;
  if (is_serial(field) && !unit.serial_generated) {
    component["default_value"] = unit.serial;
    component["locked"] = true;
  } else if (component.contains("default_value")) {
    component["default_value"] = with_slot(text_member(component, "default_value"), unit.slot);
  }
  return component;
}

json generated_value(const unit_field& field, const plan& loaded, const unit_at_hand& unit) {
  if (is_serial(field)) return unit.serial;
  if (field.place.back() == "part_number" && field.place.size() == 2) return loaded.name;
  if (field.place.size() < 3 || field.place[1] != "sub_units") return nullptr;
  return fmt::format("{}{}-{}", unit.serial_generated ? "" : "AUTO-", unit.serial, field.place.back());
}

json as_bound(const json& value) {
  if (!value.is_array()) return value;
  std::vector<std::string> chosen;
  for (const auto& item : value) chosen.push_back(to_display(item));
  return fmt::to_string(fmt::join(chosen, ","));
}

}  // namespace

presumed_identity presume_identity(const plan& loaded, const unit_at_hand& unit) {
  presumed_identity presumed;
  for (const auto& field : loaded.procedure->unit_fields) {
    const auto component = component_for(field, unit);
    const auto& known = member(component, "default_value");
    if (is_serial(field)) presumed.identity["serial_generated"] = known.is_null();
    auto value = known.is_null() ? generated_value(field, loaded, unit) : known;
    if (!value.is_null()) put_at(presumed.identity, field.place, std::move(value));
    const auto problem = known.is_null() ? std::nullopt : check_component(component, nullptr).problem;
    if (problem && presumed.problem.empty()) {
      presumed.problem =
          fmt::format("the unit's {} '{}': {}", text_member(component, "key"), to_display(known), *problem);
    }
  }
  return presumed;
}

json identification_form(const procedure_spec& procedure, const unit_at_hand& unit) {
  json components = json::array();
  bool is_needed = false;
  for (const auto& field : procedure.unit_fields) {
    if (!field.declared && !unit.serial_generated && !is_serial(field)) continue;
    const auto& component = components.emplace_back(component_for(field, unit));
    // Whoever gave the serial has started the unit already, and is stopped only for what nothing else tells.
    const bool is_open =
        unit.serial_generated ? member(component, "locked") != true : !component.contains("default_value");
    is_needed = is_needed || is_open;
  }
  return is_needed && !procedure.auto_identify ? components : json::array();
}

json identification_form(const procedure_spec& procedure, const unit_at_hand& unit, const json& prepared) {
  json components = json::array();
  for (const auto& field : procedure.unit_fields) {
    auto component = component_for(field, unit);
    if (component.contains("default_value") || !member(prepared, text_member(component, "key")).is_null())
      components.push_back(std::move(component));
  }
  return components;
}

json identity_changes(const procedure_spec& procedure, const json& values) {
  json changes = json::object();
  for (const auto& field : procedure.unit_fields) {
    const auto key = text_member(field.component, "key");
    if (values.contains(key)) put_at(changes, field.place, values[key]);
  }
  return changes;
}

void bind_answers(const phase_spec& phase, const json& values, json& readings, json& changes) {
  for (const auto& binding : phase.bindings) {
    const auto value = as_bound(member(values, binding.component));
    if (value.is_null()) continue;
    if (binding.measurement.empty()) {
      if (!changes.contains(pointer_to(binding.place))) put_at(changes, binding.place, to_display(value));
    } else if (!member(readings, binding.measurement).contains("value")) {
      readings[binding.measurement]["value"] = value;
    }
  }
}

}  // namespace troupe
