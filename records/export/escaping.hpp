#pragma once

#include <map>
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

using name_uses = std::map<std::string, int>;

/// For formats that key by name what Troupe lists: a name that is taken gets `joint` and a number.
std::string unused_name(name_uses& uses, const std::string& name, std::string_view joint);

}  // namespace troupe::exports
