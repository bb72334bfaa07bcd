#include "drivers/process/protocol.hpp"

#include <cmath>

#include "drivers/process/line_buffer.hpp"
#include "drivers/process/output_budget.hpp"
#include "drivers/slot_text.hpp"
#include "tests/support/catch.hpp"

using namespace troupe;
using namespace troupe::process;

TEST_CASE("requests are single lines of JSON") {
  call_request request{call_kind::run, "a\nb", {{"v", HUGE_VAL}}, {{"left", 2}, 3, "SN\"7", "rail", 1}};
  const std::string context =
      R"("context":{"slot":"left","slot_index":3,"cycle":2,"serial":"SN\"7","step_id":"rail","attempt":1}})"
      "\n";
  CHECK(encode_request(5, request, {}) ==
        R"({"id":5,"type":"run","action":"a\nb","inputs":{"v":{"$float":"inf"}},)" + context);
  request.kind = call_kind::init;
  CHECK(encode_request(5, request, {}) == R"({"id":5,"type":"init","config":{},)" + context);
  request.kind = call_kind::cleanup;
  CHECK(encode_request(5, request, {}) == R"({"id":5,"type":"cleanup",)" + context);
  CHECK(encode_stop(5) == "{\"id\":5,\"type\":\"stop\"}\n");
}

TEST_CASE("results, errors and log messages are decoded") {
  const auto result = std::get<reply_message>(decode_message(R"({"id":4,"result":{"v":{"$float":"nan"}}})"));
  CHECK(result.id == 4);
  CHECK(std::isnan(result.reply.values["v"].get<double>()));
  const auto error =
      std::get<reply_message>(decode_message("{\"id\":4,\"error\":\"hot\",\"result\":null}\r"));
  CHECK(error.reply.status == call_status::error);
  CHECK(error.reply.error == "hot");
  CHECK_FALSE(std::get<reply_message>(decode_message(R"({"id":4,"error":""})")).reply.error.empty());
  const auto entry = std::get<log_message>(decode_message(R"({"log":"warm","level":"warning"})"));
  CHECK((entry.id == 0 && entry.level == severity::warning && entry.text == "warm"));
}

TEST_CASE("any other line is garbage") {
  const auto line =
      GENERATE(as<std::string>(), "", "hello", "[]", "{}", R"({"id":1})", R"({"result":{}})",
               R"({"id":-1,"result":{}})", R"({"id":1.5,"result":{}})", R"({"id":"1","result":{}})",
               R"({"id":1,"result":7})", R"({"id":1,"error":7})", R"({"id":1,"result":{},"error":"x"})",
               R"({"id":1,"result":{"v":NaN}})", R"({"id":1,"result":{"v":1e999}})",
               R"({"id":1,"result":{"v":1,"v":2}})", R"({"id":1,"result":{}} x)", R"({"log":1})",
               R"({"log":"x","level":"loud"})", "{\"log\":\"\xff\"}",
               std::string(R"({"id":1,"result":{}})") + '\0' + 'x', std::string(100'000, '['));
  const auto message = decode_message(line);
  REQUIRE(std::holds_alternative<garbage_message>(message));
  CHECK(std::get<garbage_message>(message).fault.size() < 500);
}

TEST_CASE("lines are the same however the bytes are cut") {
  const std::string_view text = "ab\n\nabcd\nabcdefghi\nxy";
  for (std::size_t step = 1; step <= text.size(); ++step) {
    line_buffer buffer(4);
    std::string seen;
    for (std::size_t at = 0; at < text.size(); at += step) {
      buffer.feed(text.substr(at, step),
                  [&](std::string_view line, bool is_whole) { seen.append(line) += is_whole ? '|' : '+'; });
    }
    CHECK(seen == "ab||abcd|abcd+efgh+i|");
    CHECK(buffer.take_partial() == "xy");
  }
}

TEST_CASE("steady printing is never a flood, and a torrent is") {
  const auto floods = [](duration between_lines) {
    output_budget budget;
    std::chrono::steady_clock::time_point now;
    for (int line = 0; line < 100'000; ++line) {
      now += between_lines;
      if (budget.spend(1000, now) == output_budget::verdict::flood) return true;
    }
    return false;
  };
  CHECK_FALSE(floods(std::chrono::milliseconds(10)));
  CHECK(floods(std::chrono::microseconds(100)));
}

TEST_CASE("slot references expand once, at any depth") {
  const auto value = json::parse(R"({"n":"${slot.index}","l":["tty${slot.index}","${slot.name}","${x}",2]})");
  CHECK(to_text(expand_slot(value, {"left", "${slot.key}", 3})) ==
        R"({"n":3,"l":["tty3","${slot.key}","${x}",2]})");
}
