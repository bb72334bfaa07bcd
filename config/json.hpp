#pragma once

#include <nlohmann/json.hpp>
#include <string>
#include <string_view>

namespace troupe {

/// Any value of a plan, a result or an event. Keys keep their order, and a number may be NaN or infinite.
using json = nlohmann::ordered_json;

/// JSON text that is valid whatever the value: a number that is not finite becomes "nan", "inf" or "-inf",
/// and bytes that are not UTF-8 become U+FFFD.
std::string to_text(const json& value);
void append_json(std::string& out, const json& value);
void append_quoted(std::string& out, std::string_view text);

/// Like `append_json`, but `{"$float": "nan"}` stands for a number that is not finite, so that
/// `parse_exact` can tell it from a string. Plugins and traces use this form.
void append_exact(std::string& out, const json& value);

/// Throws std::runtime_error for text that is not JSON or that nests more than 128 deep.
json parse_exact(std::string_view text);

/// A value as it reads inside a sentence: a string without its quotes, anything else as JSON.
std::string to_display(const json& value);

/// The member `key` of an object, or null.
const json& member(const json& object, std::string_view key);

/// The member `key` if it is a string, else empty.
std::string text_member(const json& object, std::string_view key);

}  // namespace troupe
