#include "drivers/process/protocol.hpp"
#include "messages/message.hpp"
#include "tests/fuzz/fuzzer.hpp"

void troupe::fuzz(std::string_view bytes) {
  const auto decoded = process::decode_message(bytes);
  if (const auto* garbage = std::get_if<process::garbage_message>(&decoded)) assert(!garbage->fault.empty());
  const auto* answer = std::get_if<process::reply_message>(&decoded);
  if (answer == nullptr) return;
  assert(!answer->reply.succeeded() || answer->reply.values.is_object());
  assert_recordable({{"input", input_to_json(outside::driver_replied{answer->id, answer->reply})}});
}
