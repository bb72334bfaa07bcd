#pragma once

#include <array>
#include <vector>

#include "config/json.hpp"
#include "records/store/sqlite.hpp"

/// How a JSON object becomes a row and comes back unchanged. Known members get columns. The last column,
/// `extra`, is a JSON object of all the others, so that a new field needs no new schema.
namespace troupe::store {

struct column {
  enum class holds { text, flag, number_or_text };

  std::string_view key;
  holds type;
  /// Whether NULL stands for a null member rather than an absent one.
  bool nullable = false;
};

// In the order of the tables' columns.
inline constexpr std::array job_columns{
    column{"serial", column::holds::text, true}, column{"serial_generated", column::holds::flag, true},
    column{"outcome", column::holds::text, true}, column{"error", column::holds::text, true}};

inline constexpr std::array step_columns{column{"attempt", column::holds::number_or_text},
                                         column{"index", column::holds::number_or_text},
                                         column{"name", column::holds::text},
                                         column{"stage", column::holds::text},
                                         column{"outcome", column::holds::text},
                                         column{"counts", column::holds::flag},
                                         column{"start_s", column::holds::number_or_text},
                                         column{"end_s", column::holds::number_or_text},
                                         column{"error", column::holds::text, true}};

inline constexpr std::array measurement_columns{
    column{"name", column::holds::text},         column{"value", column::holds::number_or_text, true},
    column{"unit", column::holds::text, true},   column{"outcome", column::holds::text, true},
    column{"limit", column::holds::text},        column{"min", column::holds::number_or_text},
    column{"max", column::holds::number_or_text}};

/// Appends a cell for each column, then `extra`. The member `kept_apart` goes in neither.
void split_object(const json& object, std::span<const column> columns, std::string_view kept_apart,
                  std::vector<cell>& row);

/// The inverse, from the row's columns that start at `first`. `object` must not have these members yet.
void join_object(const statement& row, int first, std::span<const column> columns, json& object);

/// A column as null, a number or a string.
json column_value(const statement& row, int place);

}  // namespace troupe::store
