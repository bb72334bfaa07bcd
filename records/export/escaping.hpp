#pragma once

#include <string>
#include <string_view>

#include "config/json.hpp"

/// What keeps a user's text from being read as anything else.
namespace troupe::exports {

/// For the content and the quoted attributes of XML and HTML. A character that XML forbids is spelt `\xNN`.
std::string markup(std::string_view text);

/// A member of an object, as `markup` of how it reads; empty if it is null or absent.
std::string markup_member(const json& object, std::string_view key);

/// A number or a boolean bare, null as nothing, and all else as quoted text. Text that a spreadsheet would
/// take for a formula gets an apostrophe in front.
std::string csv_cell(const json& value);

}  // namespace troupe::exports
