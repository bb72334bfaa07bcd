#include <iconv.h>

#include <algorithm>
#include <array>

#include "config/syntax/syntax.hpp"
#include "config/text.hpp"

namespace troupe::syntax {
namespace {

std::optional<std::string> convert_to_utf8(std::string bytes, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return {};
  std::string text(bytes.size() * 3, '\0');
  char* in = bytes.data();
  char* out = text.data();
  auto in_left = bytes.size();
  auto out_left = text.size();
  iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  if (in_left != 0) return {};
  text.resize(text.size() - out_left);
  return text;
}

/// Without a byte-order mark, the zero half of the first ASCII character gives UTF-16 away.
const char* wide_encoding_of(std::string_view bytes) {
  using namespace std::string_view_literals;
  if (bytes.size() < 2) return nullptr;
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE") || (bytes[0] != '\0' && bytes[1] == '\0')) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF") || (bytes[0] == '\0' && bytes[1] != '\0')) return "UTF-16BE";
  return nullptr;
}

std::size_t first_invalid_byte(std::string_view text) {
  for (std::size_t at = 0; at < text.size();) {
    const auto length = static_cast<unsigned char>(text[at]) < 0x80 ? 1 : utf8_length(text.substr(at));
    if (length == 0) return at;
    at += length;
  }
  return std::string::npos;
}

/// Byte by byte, because text pasted from an older program leaves the rest of a file as UTF-8.
std::optional<std::string> mend_windows_1252(std::string_view bytes) {
  std::array<std::optional<std::string>, 256> converted;
  std::string text;
  for (auto bad = first_invalid_byte(bytes); bad != std::string::npos; bad = first_invalid_byte(bytes)) {
    auto& character = converted.at(static_cast<unsigned char>(bytes[bad]));
    if (!character) character = convert_to_utf8(std::string(1, bytes[bad]), "WINDOWS-1252");
    if (!character) return {};
    text.append(bytes.substr(0, bad)).append(*character);
    bytes.remove_prefix(bad + 1);
  }
  return text.append(bytes);
}

void unify_line_endings(std::string& text) {
  std::size_t kept = 0;
  for (std::size_t at = 0; at < text.size(); ++at) {
    if (text[at] == '\r' && text[at + 1] == '\n') continue;
    text[kept++] = text[at] == '\r' ? '\n' : text[at];
  }
  text.resize(kept);
}

}  // namespace

std::optional<std::string> decode(std::string bytes, const reporter& report) {
  std::optional<std::string> text;
  if (const char* wide = wide_encoding_of(bytes)) {
    text = convert_to_utf8(std::move(bytes), wide);
  } else if (const auto invalid = first_invalid_byte(bytes); invalid != std::string::npos) {
    const auto at = position_of(bytes, invalid);
    text = mend_windows_1252(bytes);
    if (text) report.warning(at, "the file is not UTF-8 and was read as Windows-1252; save it as UTF-8");
  } else {
    text = std::move(bytes);
  }
  if (!text || text->find('\0') != std::string::npos) {
    report.error({}, "this is not a text file in a known encoding; save it as UTF-8");
    return {};
  }
  std::size_t marks = 0;
  while (text->compare(marks, 3, "\xEF\xBB\xBF") == 0) marks += 3;
  text->erase(0, marks);
  unify_line_endings(*text);
  return text;
}

position position_of(std::string_view text, std::size_t offset) {
  const auto before = text.substr(0, offset);
  return {1 + static_cast<int>(std::count(before.begin(), before.end(), '\n')),
          1 + static_cast<int>(count_characters(before.substr(before.rfind('\n') + 1)))};
}

}  // namespace troupe::syntax
