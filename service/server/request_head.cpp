#include "service/server/request_head.hpp"

#include <fmt/format.h>
#include <re2/re2.h>

#include <charconv>

#include "config/text.hpp"
#include "service/server/route.hpp"

namespace troupe::http {
namespace {

constexpr std::size_t most_path_bytes = 1024;
/// With its ending. The library refuses a longer one too.
constexpr std::size_t most_head_line_bytes = 8192;
constexpr std::size_t most_head_bytes = 64U << 10U;
constexpr std::size_t most_headers = 100;

/// A `%` without two hexadecimal digits stands for itself.
std::string percent_decoded(std::string_view text, bool plus_is_space) {
  std::string plain;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const auto* digits = text.data() + at + 1;
    unsigned char byte = 0;
    if (text[at] == '%' && at + 2 < text.size() &&
        std::from_chars(digits, digits + 2, byte, 16).ptr == digits + 2) {
      plain += static_cast<char>(byte);
      at += 2;
    } else {
      plain += plus_is_space && text[at] == '+' ? ' ' : text[at];
    }
  }
  return plain;
}

/// Returns what comes before the first `separator`, and leaves what follows it.
std::string_view take_until(std::string_view& text, char separator) {
  const auto front = text.substr(0, text.find(separator));
  text.remove_prefix(std::min(text.size(), front.size() + 1));
  return front;
}

}  // namespace

bool head_reader::take(std::string_view& bytes) {
  while (!bytes.empty()) {
    const auto piece = bytes.substr(0, std::min(bytes.find('\n'), bytes.size()) + 1);
    bytes.remove_prefix(piece.size());
    size_ += piece.size();
    if (line_.size() + piece.size() > most_head_line_bytes) {
      throw head_.method.empty() ? rejection{414, "the path and query are over 8 kB"}
                                 : rejection{431, "a header is over 8 kB"};
    }
    if (size_ > most_head_bytes) throw rejection{431, "the headers are over 64 kB"};
    line_ += piece;
    if (!line_.ends_with('\n')) break;
    auto line = std::exchange(line_, {});
    line.resize(line.size() - (line.ends_with("\r\n") ? 2 : 1));
    if (head_.method.empty()) {
      if (!line.empty()) take_request_line(line);
    } else if (!line.empty()) {
      take_header(line);
    } else {
      head_.text += "\r\n";
      return true;
    }
  }
  return false;
}

void head_reader::take_request_line(std::string_view line) {
  const auto method = take_until(line, ' ');
  auto target = take_until(line, ' ');
  if (method.empty() || target.empty() || (line != "HTTP/1.1" && line != "HTTP/1.0"))
    throw rejection{400, "a request begins with METHOD PATH HTTP/1.1; write a space in the path as %20"};
  head_.method = method;
  head_.text = fmt::format("{} / {}\r\n", method, line);
  auto query = take_until(target, '#');
  head_.path = percent_decoded(take_until(query, '?'), false);
  if (head_.path.size() > most_path_bytes) throw rejection{414, "the path is too long"};
  while (!query.empty()) {
    auto value = take_until(query, '&');
    const auto name = take_until(value, '=');
    head_.query.emplace(percent_decoded(name, true), percent_decoded(value, true));
  }
}

void head_reader::take_header(std::string_view line) {
  if (++headers_ > most_headers) throw rejection{431, fmt::format("there are over {} headers", most_headers)};
  auto rest = line;
  const auto name = take_until(rest, ':');
  const std::string value(trim(rest));
  if (name.empty() || name.size() == line.size() || name.find_first_of(" \t") != std::string_view::npos)
    throw rejection{400, "a header must have the form NAME: VALUE"};
  // The library would take any other length as 0, and a start with no body tests a unit with no serial.
  static const RE2 length(R"(\d{1,18})");
  if (equal_ignoring_case(name, "Content-Length") && !RE2::FullMatch(value, length))
    throw rejection{400, "Content-Length must be a number of bytes"};
  if (equal_ignoring_case(name, "Range")) {
    head_.range = value;
  } else if (!equal_ignoring_case(name, "Accept-Encoding")) {
    head_.text.append(line) += "\r\n";
  }
}

std::optional<byte_range> range_within(const std::string& header, std::uint64_t size) {
  static const RE2 from_to(R"(bytes=(\d+)-(\d+))");
  static const RE2 from(R"(bytes=(\d+)-)");
  static const RE2 tail(R"(bytes=-(\d+))");
  std::uint64_t first = 0;
  std::uint64_t last = 0;
  if (std::uint64_t count = 0; RE2::FullMatch(header, tail, &count)) {
    first = size - std::min(count, size);
    last = size;
  } else if (RE2::FullMatch(header, from, &first)) {
    last = size;
  } else if (!RE2::FullMatch(header, from_to, &first, &last)) {
    return {};
  }
  if (first >= size || last < first) return {};
  return byte_range{first, std::min(last, size - 1) - first + 1};
}

}  // namespace troupe::http
