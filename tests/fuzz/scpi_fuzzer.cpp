#include "drivers/instruments/scpi_reply.hpp"
#include "tests/fuzz/fuzzer.hpp"

/// The first byte picks the terminator and the format of a block.
void troupe::fuzz(std::string_view bytes) {
  using namespace instruments;
  if (bytes.empty()) return;
  const auto choice = static_cast<unsigned char>(bytes[0]);
  const auto received = bytes.substr(1);
  const std::string_view terminator = (choice & 1U) != 0 ? "\r\n" : "\n";
  std::optional<block_format> format;
  if (const auto type = choice >> 2U; type < number_type_names().size())
    format = {static_cast<number_type>(type), (choice & 2U) != 0};

  const auto length = scpi_reply_length(received, terminator);
  if (length) {
    assert(received.substr(*length).starts_with(terminator));
    // Where a reply ends must not depend on how its bytes were split on the way.
    assert(scpi_reply_length(received.substr(0, *length + terminator.size()), terminator) == length);
    assert(!scpi_reply_length(received.substr(0, *length + terminator.size() - 1), terminator));
  }
  json values;
  try {
    values = parse_scpi_reply(received.substr(0, length.value_or(received.size())), format);
  } catch (const std::runtime_error&) {
    return;
  }
  assert_recordable(values);
}
