#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>

namespace troupe::http {

/// All of a request before its body, within the limits of docs/service.md.
struct request_head {
  std::string method;
  /// These two are decoded. Of parameters with one name, the first counts.
  std::string path;
  std::map<std::string, std::string, std::less<>> query;
  /// The value of the Range header.
  std::string range;
  /// The head for the HTTP library to read. It lacks the target, which the library splits wrongly; Range,
  /// on which its regular expression overflows the stack; and Accept-Encoding, since its Brotli takes a core
  /// for most of a second per page.
  std::string text;
};

/// Collects a head as it arrives. The library would keep a line of any length, and any number of them.
class head_reader {
 public:
  /// Takes what belongs to the head from the front of `bytes`, and returns whether the head is whole.
  /// Throws `rejection`.
  bool take(std::string_view& bytes);

  bool has_begun() const { return size_ > 0; }
  request_head& head() { return head_; }

 private:
  void take_request_line(std::string_view line);
  void take_header(std::string_view line);

  request_head head_;
  std::string line_;
  std::size_t size_ = 0;
  std::size_t headers_ = 0;
};

struct byte_range {
  std::uint64_t first = 0;
  std::uint64_t length = 0;
};

/// The part of a file of `size` bytes that a Range header asks for. Empty, for the whole file, unless it
/// names one range that begins within the file.
std::optional<byte_range> range_within(const std::string& header, std::uint64_t size);

}  // namespace troupe::http
