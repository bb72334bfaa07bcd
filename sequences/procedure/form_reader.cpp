#include <fmt/format.h>
#include <re2/re2.h>

#include "config/text.hpp"
#include "sequences/forms/form_rules.hpp"
#include "sequences/procedure/procedure_reading.hpp"

namespace troupe::reading {
namespace {

constexpr std::array<std::string_view, 4> unit_numbers{"serial_number", "part_number", "revision_number",
                                                       "batch_number"};

void copy_texts(fields& keys, json& component, std::initializer_list<const char*> names) {
  for (const auto* name : names) {
    if (auto text = keys.text(name)) component[name] = std::move(*text);
  }
}

void copy_counts(fields& keys, json& component, std::initializer_list<const char*> names) {
  for (const auto* name : names) {
    if (const auto count = keys.integer(name, 0, 1'000'000)) component[name] = *count;
  }
}

void copy_flags(fields& keys, json& component, std::initializer_list<const char*> names) {
  for (const auto* name : names) {
    if (const auto flag = keys.flag(name)) component[name] = *flag;
  }
}

void check_range(const fields& keys, const json& component, const char* least, const char* most) {
  if (component.contains(least) && component.contains(most) && component[least] > component[most])
    keys.error(least, fmt::format("'{}' is above '{}'; swap them", least, most));
}

/// What text inputs and unit fields have in common.
void read_text_rules(fields& keys, json& component) {
  copy_texts(keys, component,
             {"description", "placeholder", "pattern", "pattern_message", "prefix", "suffix"});
  copy_counts(keys, component, {"min_length", "max_length"});
  check_range(keys, component, "min_length", "max_length");
  if (component.contains("pattern")) component["pattern"] = as_re2_pattern(text_member(component, "pattern"));
  if (const RE2 pattern(text_member(component, "pattern"), RE2::Quiet); !pattern.ok()) {
    keys.error("pattern", fmt::format("'pattern' is not a usable regular expression ({}); use RE2 syntax",
                                      pattern.error()));
  }
}

/// Whether its writer has said where it must match.
bool has_anchor(std::string_view pattern) {
  if (pattern.starts_with("(?") && pattern.find(')') < pattern.find_first_of(":<"))
    pattern.remove_prefix(pattern.find(')') + 1);
  return pattern.starts_with('^') || pattern.starts_with("\\A") || pattern.ends_with("\\z") ||
         (pattern.ends_with('$') && !pattern.ends_with("\\$"));
}

void read_options(fields& keys, json& component) {
  for (const auto& item : keys.list("options")) {
    json option = json::object();
    if (item.is_table()) {
      auto inner = keys.within(item);
      inner.require("value", "what the phase gets for this option");
      copy_texts(inner, option, {"value", "label", "image"});
      inner.reject_unknown();
    } else {
      option["value"] = keys.text_of(item).value_or("");
    }
    if (!option.contains("label")) option["label"] = text_member(option, "value");
    component["options"].push_back(std::move(option));
  }
  const auto type = text_member(component, "type");
  const bool chooses = type == "radio" || type == "select" || type == "multiselect" || type == "checklist";
  if (chooses && !component.contains("options"))
    keys.error("options", "it has no 'options'; add at least one");
}

std::string read_component_type(fields& keys) {
  const auto written = keys.required_text("type", "a type such as text or text_input");
  auto type = lower_case(trim(written));
  if (is_input_component({{"type", type}}) || type == "text" || type == "image" || type == "progress")
    return type;
  if (!type.empty()) {
    keys.warning("type", fmt::format("the unknown type '{}' shows as text{}", written,
                                     suggestion(type, {"text_input", "textarea", "number_input", "slider",
                                                       "switch", "radio", "select", "multiselect",
                                                       "checklist", "text", "image", "progress"})));
  }
  return "text";
}

json read_component(fields& keys) {
  json component{{"type", read_component_type(keys)}};
  copy_texts(keys, component, {"key", "label", "width", "height", "aspect", "fit", "size", "font", "color"});
  read_text_rules(keys, component);
  if (has_anchor(text_member(component, "pattern"))) component["pattern_anywhere"] = true;
  copy_flags(keys, component, {"required", "trim"});
  copy_counts(keys, component, {"rows", "columns"});
  for (const auto* name : {"min", "max", "step"}) {
    if (const auto number = keys.number(name)) {
      const auto& written = keys.find(name)->scalar;
      component[name] = written.is_number() ? written : json(*number);
    }
  }
  check_range(keys, component, "min", "max");
  read_options(keys, component);
  if (const auto* first = keys.find("default_value")) {
    const bool is_text = text_member(component, "type").starts_with("text") || component.contains("options");
    component["default_value"] =
        is_text && first->is_scalar() ? json(*keys.text_of(*first)) : first->to_json();
  }
  return component;
}

std::optional<form_binding> parse_binding(std::string_view written) {
  const auto after = [&](std::string_view lead) {
    return written.starts_with(lead) ? std::string(written.substr(lead.size())) : std::string();
  };
  for (const auto* lead : {"measurements.", "measurement."}) {
    if (auto key = after(lead); !key.empty()) return form_binding{.measurement = std::move(key)};
  }
  if (const auto key = after("unit.sub_units."); !key.empty())
    return form_binding{.place = {"unit", "sub_units", key}};
  if (const auto key = after("unit."); std::count(unit_numbers.begin(), unit_numbers.end(), key) != 0)
    return form_binding{.place = std::vector<std::string>{"unit", key}};
  if (written == "run.operated_by") return form_binding{.place = {"operated_by"}};
  return {};
}

void read_binding(fields& keys, const json& component, phase_spec& phase) {
  const auto written = keys.text("bind");
  if (!written) return;
  auto binding = parse_binding(trim(*written));
  if (!binding) {
    keys.error("bind", fmt::format("'bind' cannot be '{}'; use measurements.KEY, unit.sub_units.KEY, "
                                   "run.operated_by, or unit. with one of: {}",
                                   *written, fmt::join(unit_numbers, ", ")));
  } else if (!is_input_component(component)) {
    keys.warning("bind", "only an input has a value to bind; remove 'bind'");
  } else {
    binding->component = text_member(component, "key");
    phase.bindings.push_back(std::move(*binding));
  }
}

/// Displays that nothing refers to, such as two lines of text, are told apart by a number.
void settle_component_key(const fields& keys, json& component, const json& earlier) {
  const auto is_taken = [&](const std::string& key) {
    return std::any_of(earlier.begin(), earlier.end(),
                       [&](const json& other) { return text_member(other, "key") == key; });
  };
  auto stem = text_member(component, "key");
  const bool may_number = stem.empty() && !is_input_component(component);
  if (stem.empty()) stem = key_from_name(text_member(component, "label"));
  if (stem.empty()) stem = text_member(component, "type");
  auto key = stem;
  for (int number = 2; may_number && is_taken(key); ++number) key = fmt::format("{}_{}", stem, number);
  if (is_taken(key)) keys.error("key", fmt::format("the component key '{}' is repeated; rename one", key));
  component["key"] = key;
}

/// `written` is null for a field that is only named.
unit_field read_unit_field(const fields& outer, const node* written, std::vector<std::string> place,
                           const std::string& label, bool required) {
  const auto key = fmt::to_string(fmt::join(place.begin() + (place.size() > 1 ? 1 : 0), place.end(), "."));
  json component{{"type", "text_input"}, {"key", key}, {"label", label}};
  if (written != nullptr && !written->is_null()) {
    auto keys = outer.within(*written);
    read_text_rules(keys, component);
    if (const auto pattern = text_member(component, "pattern"); !pattern.empty()) {
      component["pattern_anywhere"] = true;
      if (!has_anchor(pattern)) {
        keys.warning("pattern",
                     fmt::format("'pattern' may match any part of an entry; for the whole of it, write ^{}$",
                                 pattern.find('|') == std::string::npos ? pattern : "(" + pattern + ")"));
      }
    }
    copy_texts(keys, component, {"default_value"});
    copy_flags(keys, component, {"locked"});
    if (trim(text_member(component, "default_value")).empty()) component.erase("default_value");
    if (member(component, "locked") == true && !component.contains("default_value"))
      keys.error("locked", "a locked field needs a 'default_value'; add one");
    keys.reject_unknown();
  }
  required = required || component.contains("pattern") || member(component, "min_length") > 0;
  component["required"] = required;
  return {std::move(component), std::move(place), written != nullptr};
}

void read_sub_units(fields& unit, std::vector<unit_field>& all) {
  std::set<std::string> taken;
  for (const auto& table : unit.list("sub_units")) {
    auto keys = unit.within(table);
    const auto label = keys.required_text("label", "the sub-unit's name");
    const auto key = read_key(keys, label);
    if (!key.empty() && !taken.insert(key).second)
      keys.error({}, fmt::format("the sub-unit key '{}' is repeated; rename one", key));
    all.push_back(read_unit_field(keys, keys.find("serial_number"), {"unit", "sub_units", key}, label, true));
    all.back().declared = true;
    keys.reject_unknown();
  }
}

}  // namespace

void read_form(fields& keys, phase_spec& phase) {
  json components = json::array();
  phase.asks = keys.flag("requires_input").value_or(false);
  for (const auto& table : keys.list("components")) {
    auto inner = keys.within(table);
    auto component = read_component(inner);
    settle_component_key(inner, component, components);
    read_binding(inner, component, phase);
    inner.reject_unknown();
    phase.asks = phase.asks || is_input_component(component);
    components.push_back(std::move(component));
  }
  if (phase.asks || !components.empty()) phase.components = std::move(components);
  reject_others(keys, {"panel"});
}

void read_unit_fields(fields& top, procedure_spec& procedure) {
  constexpr std::array labels{"Serial number", "Part number", "Revision", "Batch"};
  const node nothing{.form = node::shape::table};
  auto unit = top.table("unit").value_or(top.within(nothing));
  unit.rename("unit");
  procedure.auto_identify = unit.flag("auto_identify").value_or(false);
  auto& all = procedure.unit_fields;
  for (std::size_t i = 0; i < unit_numbers.size(); ++i) {
    const auto name = unit_numbers.at(i);
    const bool always = i < 2;
    unit.find(name);
    if (const auto* written = unit.source().find(name); always || written != nullptr)
      all.push_back(
          read_unit_field(unit, written, {std::string("unit"), std::string(name)}, labels.at(i), always));
  }
  read_sub_units(unit, all);
  for (const auto& entry : unit.entries("metadata"))
    all.push_back(read_unit_field(unit, &entry, {"unit", "metadata", entry.key}, entry.key, false));
  unit.reject_unknown();
  if (const auto* written = top.find("operated_by"))
    all.push_back(read_unit_field(top, written, {"operated_by"}, "Operator", false));
}

}  // namespace troupe::reading
