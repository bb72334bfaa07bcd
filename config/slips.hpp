#pragma once

#include <string_view>

#include "config/fields.hpp"

/// Keys that are nearly right: a letter off, or in the wrong table.
namespace troupe {

/// How many letters must be added, removed, replaced, or swapped with a neighbour. Letter case is ignored.
std::size_t edit_distance(std::string_view a, std::string_view b);

/// Whether a member of `table` that has an unknown key was most likely meant to have the key `real`.
bool is_slip_for(const node& member, const node& table, std::string_view real);

/// Warns of each `key`, anywhere in a table whose keys are the user's, that holds tables with a `telling`
/// member. Too deep an indentation puts it there, and in TOML so does a [header] above it.
void warn_of_strayed(const node& free_form, std::string_view key, std::string_view telling,
                     const fields& keys);

}  // namespace troupe
