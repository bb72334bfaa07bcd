#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "config/diagnostics.hpp"
#include "config/json.hpp"

namespace troupe {

/// One value of a JSON, YAML or TOML file, and where it stands.
struct node {
  enum class shape { scalar, list, table };

  shape form = shape::scalar;
  json scalar;
  /// A bare number or boolean as the file spells it, for fields that take text: `version: 1.10`.
  std::string spelling;
  /// Items or members, in file order.
  std::vector<node> children;
  position at;
  /// Set on the members of a table.
  std::string key;
  position key_at;
  /// A null that the file does not spell: YAML's key with nothing after it.
  bool is_blank = false;

  bool is_list() const { return form == shape::list; }
  bool is_table() const { return form == shape::table; }
  bool is_scalar() const { return form == shape::scalar; }
  bool is_null() const { return is_scalar() && scalar.is_null(); }
  const node* find(std::string_view name) const;
  json to_json() const;
};

/// A file's name as the user gave it, and its content as UTF-8. Traces and bundles freeze these.
struct source_file {
  std::string path;
  std::string text;

  /// Where relative paths in the file start; absolute.
  std::filesystem::path folder() const;
};

/// Reads and decodes a file, or reports why it cannot.
std::optional<source_file> read_source(const std::string& path, diagnostics& found);

/// Parses a file in the syntax that its extension names.
std::optional<node> parse_document(const source_file& source, diagnostics& found);

}  // namespace troupe
