#include "config/json.hpp"

#include <fmt/compile.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "config/text.hpp"

namespace troupe {
namespace {

constexpr std::string_view float_marker = "$float";
constexpr std::size_t deepest_value = 128;
/// Each costs some fifty times the bytes that spell it.
constexpr std::size_t most_containers = 2'000'000;

/// Returns what it added.
template <class Number>
std::string_view append_digits(std::string& out, Number number) {
  std::array<char, 32> digits{};
  const auto count =
      static_cast<std::size_t>(fmt::format_to(digits.data(), FMT_COMPILE("{}"), number) - digits.data());
  out.append(digits.data(), count);
  return std::string_view(out).substr(out.size() - count);
}

void append_float(std::string& out, double number, bool exact) {
  if (!std::isfinite(number)) {
    const auto word = format_number(number);
    out += exact ? fmt::format(R"({{"{}":"{}"}})", float_marker, word) : '"' + word + '"';
    return;
  }
  const auto is_mark = [](char letter) { return letter == '.' || letter == 'e'; };
  if (std::ranges::none_of(append_digits(out, number), is_mark)) out += ".0";
}

void append_value(std::string& out, const json& value, bool exact) {
  if (value.is_string()) {
    append_quoted(out, value.get_ref<const std::string&>());
  } else if (value.is_number_float()) {
    append_float(out, value.get<double>(), exact);
  } else if (value.is_number_unsigned()) {
    append_digits(out, value.get<std::uint64_t>());
  } else if (value.is_number_integer()) {
    append_digits(out, value.get<std::int64_t>());
  } else if (value.is_boolean()) {
    out += value.get<bool>() ? "true" : "false";
  } else if (value.is_array()) {
    out += '[';
    for (const auto& item : value.get_ref<const json::array_t&>()) {
      append_value(out, item, exact);
      out += ',';
    }
    if (!value.empty()) out.pop_back();
    out += ']';
  } else if (value.is_object()) {
    out += '{';
    for (const auto& [key, item] : value.get_ref<const json::object_t&>()) {
      append_quoted(out, key);
      out += ':';
      append_value(out, item, exact);
      out += ',';
    }
    if (!value.empty()) out.pop_back();
    out += '}';
  } else {
    out += "null";
  }
}

/// Builds a value in time linear in its size; the library's own builder searches all earlier keys for each.
class exact_builder {
 public:
  json root;

  bool null() { return add(nullptr); }
  bool boolean(bool value) { return add(value); }
  bool number_integer(std::int64_t value) { return add(value); }
  bool number_unsigned(std::uint64_t value) { return add(value); }
  bool number_float(double value, const std::string&) { return add(value); }
  bool string(std::string& value) { return add(std::move(value)); }
  static bool binary(json::binary_t&) { return false; }
  bool start_object(std::size_t) { return open(true); }
  bool start_array(std::size_t) { return open(false); }

  bool key(std::string& name) {
    open_.back().keys.push_back(std::move(name));
    return true;
  }

  bool end_array() {
    json list(std::move(open_.back().items));
    open_.pop_back();
    return add(std::move(list));
  }

  bool end_object() {
    auto closed = std::move(open_.back());
    open_.pop_back();
    if (closed.keys.size() == 1 && closed.keys[0] == float_marker) return add(special_float(closed.items[0]));
    refuse_repeats(closed.keys);
    json object = json::object();
    auto& members = object.get_ref<json::object_t&>();
    members.reserve(closed.keys.size());
    for (std::size_t i = 0; i < closed.keys.size(); ++i) {
      members.emplace_back(std::move(closed.keys[i]), std::move(closed.items[i]));
    }
    return add(std::move(object));
  }

  static bool parse_error(std::size_t offset, const std::string&, const json::exception&) {
    throw std::runtime_error(fmt::format("not valid JSON at byte {}", offset));
  }

 private:
  struct container {
    std::vector<std::string> keys;
    json::array_t items;
  };

  static double special_float(const json& word) {
    if (word == "nan") return std::numeric_limits<double>::quiet_NaN();
    if (word == "inf") return std::numeric_limits<double>::infinity();
    if (word == "-inf") return -std::numeric_limits<double>::infinity();
    throw std::runtime_error(R"("$float" must be "nan", "inf" or "-inf")");
  }

  static void refuse_repeats(const std::vector<std::string>& keys) {
    std::vector<std::string_view> sorted(keys.begin(), keys.end());
    std::sort(sorted.begin(), sorted.end());
    const auto repeat = std::adjacent_find(sorted.begin(), sorted.end());
    if (repeat != sorted.end()) throw std::runtime_error(fmt::format("the key '{}' is repeated", *repeat));
  }

  bool open(bool is_object) {
    if (open_.size() >= deepest_value) {
      throw std::runtime_error(fmt::format("nested more than {} deep", deepest_value));
    }
    if (++containers_ > most_containers)
      throw std::runtime_error(fmt::format("more than {} lists and objects", most_containers));
    open_.emplace_back().items.reserve(8);
    if (is_object) open_.back().keys.reserve(8);
    return true;
  }

  bool add(json value) {
    (open_.empty() ? root : open_.back().items.emplace_back()) = std::move(value);
    return true;
  }

  std::vector<container> open_;
  std::size_t containers_ = 0;
};

}  // namespace

void append_quoted(std::string& out, std::string_view text) {
  out += '"';
  const auto is_plain = [](unsigned char byte) {
    return byte >= 0x20 && byte < 0x7f && byte != '"' && byte != '\\';
  };
  for (;;) {
    const auto plain = static_cast<std::size_t>(std::ranges::find_if_not(text, is_plain) - text.begin());
    out.append(text.data(), plain);
    text.remove_prefix(plain);
    if (text.empty()) break;
    const auto byte = static_cast<unsigned char>(text[0]);
    const std::size_t length = byte < 0x80 ? 1 : utf8_length(text);
    if (byte == '"' || byte == '\\') {
      (out += '\\') += text[0];
    } else if (byte == '\n') {
      out += "\\n";
    } else if (byte < 0x80) {
      out += fmt::format("\\u{:04x}", byte);
    } else {
      out += length == 0 ? std::string_view("\xEF\xBF\xBD") : text.substr(0, length);
    }
    text.remove_prefix(std::max<std::size_t>(length, 1));
  }
  out += '"';
}

void append_json(std::string& out, const json& value) {
  append_value(out, value, false);
}

void append_exact(std::string& out, const json& value) {
  append_value(out, value, true);
}

std::string to_text(const json& value) {
  std::string out;
  append_json(out, value);
  return out;
}

json parse_exact(std::string_view text) {
  exact_builder builder;
  json::sax_parse(text, &builder);
  return std::move(builder.root);
}

std::string to_display(const json& value) {
  if (value.is_string()) return value.get<std::string>();
  if (value.is_number_float()) return format_number(value.get<double>());
  return to_text(value);
}

const json& member(const json& object, std::string_view key) {
  static const json absent;
  if (!object.is_object()) return absent;
  for (const auto& [name, value] : object.get_ref<const json::object_t&>()) {
    if (name == key) return value;
  }
  return absent;
}

std::string text_member(const json& object, std::string_view key) {
  const auto& value = member(object, key);
  return value.is_string() ? value.get<std::string>() : std::string();
}

}  // namespace troupe
