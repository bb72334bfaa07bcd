#include <sstream>

#include "messages/message.hpp"
#include "records/trace/trace_reader.hpp"
#include "tests/fuzz/fuzzer.hpp"

void troupe::fuzz(std::string_view bytes) {
  std::istringstream stream{std::string(bytes)};
  try {
    trace_reader reader(stream);
    assert_recordable(to_json(reader.header().recipe));
    while (const auto taken = reader.next()) {
      if (!taken->sender.empty()) continue;
      std::optional<message> input;
      try {
        input = input_from_json(taken->message, taken->input);
      } catch (const std::exception&) {
        continue;
      }
      assert_recordable(input_to_json(*input));
    }
  } catch (const trace_error& refused) {
    assert(refused.line >= 1);
  }
}
