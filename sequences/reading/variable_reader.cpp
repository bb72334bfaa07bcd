#include <fmt/format.h>

#include <cmath>
#include <unordered_map>

#include "config/syntax/syntax.hpp"
#include "config/text.hpp"
#include "sequences/reading/reading.hpp"

namespace troupe::reading {
namespace {

enum class variable_type { any, number, integer, text, boolean };

constexpr std::array<std::string_view, 5> variable_type_names{"anything", "a number", "a whole number",
                                                              "text", "true or false"};

variable_type type_of_default(const json& value) {
  if (value.is_number()) return variable_type::number;
  if (value.is_boolean()) return variable_type::boolean;
  return value.is_string() && !has_placeholder(value) ? variable_type::text : variable_type::any;
}

/// Text that is no JSON stays text. Returns nothing for JSON that nests deeper than a file may.
std::optional<json> parse_any_value(const std::string& text) {
  if (!json::accept(text)) return json(text);
  bool is_too_deep = false;
  auto parsed = json::parse(text, [&](int depth, json::parse_event_t, const json&) {
    is_too_deep = is_too_deep || static_cast<std::size_t>(depth) > syntax::deepest_nesting;
    return !is_too_deep;
  });
  if (is_too_deep) return {};
  return parsed;
}

std::optional<json> convert_variable(const std::string& text, variable_type type) {
  if (type == variable_type::text) return json(text);
  if (type == variable_type::any) return parse_any_value(text);
  if (type == variable_type::boolean) {
    const auto word = lower_case(trim(text));
    return word == "true" || word == "false" ? std::optional<json>(word == "true") : std::nullopt;
  }
  if (auto parsed = parse_any_value(text); parsed && parsed->is_number_integer()) return parsed;
  const auto number = parse_number(text);
  if (!number) return {};
  if (type == variable_type::number) return json(*number);
  if (*number != std::floor(*number) || std::abs(*number) > 9e15) return {};
  return json(static_cast<std::int64_t>(*number));
}

json escaped(json value) {
  if (value.is_string()) return escape_placeholders(value.get_ref<const std::string&>());
  if (value.is_structured()) {
    for (auto& item : value) item = escaped(item);
  }
  return value;
}

bool is_built_in(std::string_view name) {
  return name == "slot" || name == "steps" || name.starts_with("steps.") ||
         std::find(job_placeholders.begin(), job_placeholders.end(), name) != job_placeholders.end();
}

std::vector<std::string_view> variable_names(const plan& loaded) {
  std::vector<std::string_view> names;
  for (const auto& variable : loaded.variables.get_ref<const json::object_t&>())
    names.push_back(variable.first);
  return names;
}

std::vector<std::string_view> known_names(const plan& loaded) {
  auto names = variable_names(loaded);
  names.insert(names.end(), job_placeholders.begin(), job_placeholders.end());
  return names;
}

/// Returns the type that --set must keep to.
variable_type read_variable(const node& entry, context& reading) {
  const node no_keys{.form = node::shape::table, .at = entry.at};
  const auto* declared = entry.find("value");
  fields keys(declared != nullptr ? entry : no_keys, reading.report, fmt::format("variable '{}'", entry.key));
  if (is_built_in(entry.key)) {
    keys.error_at(entry.key_at, "this name is built in; choose another");
  }
  const auto& written = declared != nullptr ? *declared : entry;
  auto& value = reading.result.variables[entry.key] = written.to_json();
  for (const auto* key : {"value", "description", "unit"}) keys.find(key);
  using enum variable_type;
  const auto type = keys.choice<variable_type>("type", {{"number", number},
                                                        {"float", number},
                                                        {"numeric", number},
                                                        {"integer", integer},
                                                        {"int", integer},
                                                        {"string", text},
                                                        {"str", text},
                                                        {"boolean", boolean},
                                                        {"bool", boolean},
                                                        {"list", any},
                                                        {"array", any},
                                                        {"object", any}});
  keys.reject_unknown();
  if (!type) return type_of_default(value);
  if (*type == any || has_placeholder(value)) return *type;
  if (const auto converted = convert_variable(keys.text_of(written).value_or(""), *type)) {
    value = *converted;
  } else {
    keys.error("value", fmt::format("its type calls for {}, not {}",
                                    variable_type_names.at(static_cast<std::size_t>(*type)), to_text(value)));
  }
  return *type;
}

known check_name(const std::string& name, position at, context& reading) {
  if (name.starts_with("steps.")) {
    reading.result_uses.push_back({name, at});
    return known::at_use;
  }
  return std::find(job_placeholders.begin(), job_placeholders.end(), name) != job_placeholders.end()
             ? known::at_job_start
             : known::at_load;
}

known check_text(const std::string& text, position at, const fields& keys, context& reading) {
  auto when = known::at_load;
  for (const auto& name : placeholder_names(text)) {
    const auto of_name = check_name(name, at, reading);
    when = std::max(when, of_name);
    if (of_name != known::at_load) continue;
    if (find_value(reading.result.variables, name) == nullptr) {
      keys.error_at(at, fmt::format("there is no variable '{}'{}", name,
                                    suggestion(name, known_names(reading.result))));
      when = known::never;
      continue;
    }
    const auto value = to_text(expand("${" + name + "}", reading.variables_only()));
    if (value.find("${steps.") != std::string::npos) when = std::max(when, known::at_use);
    if (value.find("${") != std::string::npos) when = std::max(when, known::at_job_start);
  }
  return when;
}

}  // namespace

void read_variables(fields& top, context& reading) {
  std::map<std::string, variable_type> types;
  const auto entries = top.entries("variables");
  for (const auto& entry : entries) {
    types[entry.key] = read_variable(entry, reading);
  }
  for (const auto& [name, text] : reading.options.variables) {
    const auto declared = types.find(name);
    const auto type = declared == types.end() ? variable_type::any : declared->second;
    const auto value = convert_variable(text, type);
    if (is_built_in(name)) {
      top.error("variables", fmt::format("--set {}: this name is built in and cannot be set; {}", name,
                                         name == "serial" ? "use --serial" : "use a variable in its place"));
    } else if (declared == types.end() && reading.source.text.find("${" + name + "}") == std::string::npos) {
      top.error("variables", fmt::format("--set {0}: the plan has no variable '{0}'{1}", name,
                                         suggestion(name, variable_names(reading.result))));
    } else if (!value && type == variable_type::any) {
      top.error("variables", fmt::format("--set {}: the value nests more than {} levels deep; flatten it",
                                         name, syntax::deepest_nesting));
    } else if (!value) {
      top.error("variables", fmt::format("--set {}: give {}, not '{}'", name,
                                         variable_type_names.at(static_cast<std::size_t>(type)), text));
    } else {
      reading.result.variables[name] = escaped(*value);
    }
  }
  for (const auto& entry : entries) {
    const auto* declared = entry.find("value");
    check_placeholders(declared != nullptr ? *declared : entry, top, reading);
  }
}

known check_placeholders(const node& value, const fields& keys, context& reading) {
  auto when = known::at_load;
  if (!reading.result.interpolation) return when;
  for (const auto& child : value.children) when = std::max(when, check_placeholders(child, keys, reading));
  if (!has_placeholder(value.scalar)) return when;
  try {
    return check_text(value.scalar.get<std::string>(), value.at, keys, reading);
  } catch (const expansion_error& failure) {
    keys.error_at(value.at, failure.what());
    return known::never;
  }
}

std::string read_name(const node* value, const fields& keys, context& reading) {
  if (value == nullptr) return {};
  const auto when = check_placeholders(*value, keys, reading);
  if (when == known::at_use) {
    keys.error_at(value->at,
                  "a name must be known when the job starts; use a variable in place of ${steps.…}");
  }
  return when >= known::at_use ? "" : keys.text_of(*value).value_or("");
}

std::optional<std::string> read_template(fields& keys, std::string_view key, context& reading) {
  if (const auto* value = keys.find(key)) check_placeholders(*value, keys, reading);
  return keys.text(key);
}

void check_result_uses(context& reading) {
  if (reading.result_uses.empty()) return;
  std::unordered_multimap<std::string_view, step*> by_id;
  std::vector<std::string_view> ids;
  for (auto& entry : reading.result.steps) {
    by_id.emplace(entry.id, &entry);
    ids.push_back(entry.id);
  }
  for (const auto& use : reading.result_uses) {
    const auto path = std::string_view(use.name).substr(use.name.find('.') + 1);
    std::size_t matches = 0;
    for (auto dot = path.find('.'); dot != std::string_view::npos; dot = path.find('.', dot + 1)) {
      const auto [first, last] = by_id.equal_range(path.substr(0, dot));
      for (auto match = first; match != last; ++match, ++matches) match->second->values_are_read = true;
    }
    const auto id = path.substr(0, path.find('.'));
    if (id == path) {
      reading.report.error(use.at, fmt::format("${{{}}} names no value; write ${{steps.ID.KEY}}", use.name));
    } else if (matches == 0) {
      reading.report.error(
          use.at, fmt::format("${{{}}}: there is no step '{}'{}", use.name, id, suggestion(id, ids)));
    } else if (by_id.count(id) > 1) {
      reading.report.error(use.at,
                           fmt::format("${{{}}}: several steps have the id '{}'; rename one", use.name, id));
    }
  }
}

}  // namespace troupe::reading
