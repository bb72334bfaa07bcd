#include <fmt/format.h>

#include <iostream>

#include "app/setup/setup_verbs.hpp"
#include "config/document.hpp"
#include "config/text.hpp"
#include "embedded/schema_source.hpp"

// The files in schemas/ are JSON Schema (draft 7) with three short forms, which keep each key in one place:
//
//   use: NAME                    the definition NAME, from any of the files
//   closed: [NAME, ...]          a table that takes only its own properties, those of these definitions, and
//                                annotations
//   cases: {KEY: {WORD: SCHEMA}} KEY must be one of the words, and its schema then applies

namespace troupe::editor {
namespace {

json read_schema_source(const std::string& name) {
  const auto file = name + ".yaml";
  diagnostics found;
  const auto root = parse_document({file, std::string(embedded::schema_source(file).value_or(""))}, found);
  if (!root || found.has_errors()) throw std::logic_error(to_string(found.sorted().front()));
  return root->to_json();
}

class schema_builder {
 public:
  schema_builder() {
    for (const auto* file : {"values", "steps", "sequence", "procedure", "station"})
      sources_.update(read_schema_source(file));
  }

  json build(const std::string& kind) {
    json schema{{"$schema", "http://json-schema.org/draft-07/schema#"}};
    schema.update(expanded(sources_.at(kind)));
    schema["definitions"] = used_;
    return schema;
  }

 private:
  json reference(const std::string& name, const std::string& within = "") {
    if (used_.emplace(name, nullptr).second) used_[name] = expanded(sources_.at(name));
    return {{"$ref", "#/definitions/" + name + within}};
  }

  void close(json& schema, const json& bases) {
    schema["type"] = "object";
    for (const auto& base : bases) {
      for (const auto& entry : sources_.at(base.get<std::string>()).at("properties").items())
        schema["properties"].emplace(entry.key(), reference(base, "/properties/" + entry.key()));
    }
    schema["patternProperties"] = {{R"(^(x-|_|\$schema$))", true}};
    schema["additionalProperties"] = false;
  }

  void branch(json& schema, const std::string& key, const json& cases) {
    schema["type"] = "object";
    schema["required"].push_back(key);
    for (const auto& entry : cases.items()) {
      schema["properties"][key]["enum"].push_back(entry.key());
      json condition{{"required", json::array({key})}};
      condition["properties"][key]["const"] = entry.key();
      auto consequence = expanded(entry.value());
      consequence["properties"].emplace(key, true);
      schema["allOf"].push_back({{"if", std::move(condition)}, {"then", std::move(consequence)}});
    }
  }

  json expanded(const json& source) {
    json schema = source;
    if (source.is_array()) {
      for (auto& item : schema) item = expanded(item);
    }
    if (!source.is_object()) return schema;
    for (const auto* short_form : {"use", "closed", "cases"}) schema.erase(short_form);
    for (auto& item : schema) item = expanded(item);
    if (source.contains("use")) {
      // Draft 7 ignores whatever stands beside a $ref.
      if (schema.empty()) return reference(source["use"]);
      schema["allOf"].push_back(reference(source["use"]));
    }
    if (source.contains("closed")) close(schema, source["closed"]);
    for (const auto& entry : member(source, "cases").items()) branch(schema, entry.key(), entry.value());
    return schema;
  }

  json sources_ = json::object();
  std::map<std::string, json> used_;
};

class schema_command : public verb {
 public:
  description describe() const override {
    return {"schema", "Print a JSON Schema, for completion and checks in a text editor",
            "troupe schema sequence > sequence.schema.json"};
  }

  void declare(flag_list& flags) override {
    flags.add("KIND", kind_, "sequence, procedure, method or station");
  }

  int run() override {
    const std::vector<std::string_view> kinds{"sequence", "procedure", "method", "station"};
    if (std::ranges::count(kinds, kind_) == 0)
      throw refusal{fmt::format("there is no schema '{}'{}", kind_, suggestion(kind_, kinds))};
    if (!(std::cout << schema_builder().build(kind_).dump(2) << std::endl))
      throw refusal{"cannot write the schema to standard output"};
    return 0;
  }

 private:
  std::string kind_;
};

}  // namespace
}  // namespace troupe::editor

namespace troupe {

std::unique_ptr<verb> schema_verb() {
  return std::make_unique<editor::schema_command>();
}

}  // namespace troupe
