#include "drivers/instruments/scpi_reply.hpp"

#include <random>

#include "tests/support/catch.hpp"

namespace troupe::instruments {

using Catch::Contains;
using namespace std::string_literals;

TEST_CASE("a reply has a value only if all of it is one number") {
  CHECK(parse_scpi_reply("+3.30000E+00\r") == json{{"text", "+3.30000E+00"}, {"value", 3.3}});
  CHECK(parse_scpi_reply("#H1F")["value"] == 31);
  for (const auto* text : {"12,3456", "3.3 V", "1.2.3", "", "0x10", "1e", "--1", "#H"})
    CHECK_FALSE(parse_scpi_reply(text).contains("value"));
}

TEST_CASE("an overload is infinite and a missing reading is NaN, also in lists and blocks") {
  CHECK(to_text(parse_scpi_reply("+9.90000000E+37")["value"]) == "\"inf\"");
  CHECK(to_text(parse_scpi_reply("1,-9.9E37,9.91E37,9.9000003e37,NINF")["values"].at(1)) == "\"-inf\"");
  CHECK(to_text(parse_scpi_reply("9.91E37,9.9000003e37,NINF")["values"]) == R"(["nan","inf","-inf"])");
  CHECK(parse_scpi_reply("9.8E37")["value"] == 9.8e37);
  const auto block =
      "#18" + encode_number(number_type::float32, 9.9e37) + encode_number(number_type::float32, 9.91e37);
  CHECK(to_text(parse_scpi_reply(block, {{number_type::float32}})["values"]) == R"(["inf","nan"])");
}

TEST_CASE("a list is split outside its strings") {
  CHECK(parse_scpi_reply(R"(-113, "a,""b"";c";ON)")["values"] == json{-113, "a,\"b\";c", "ON"});
}

TEST_CASE("a block is read as bytes or as numbers") {
  CHECK(parse_scpi_reply("#13a\nb") == json{{"bytes", 3}, {"text", "a\nb"}, {"hex", "610a62"}});
  CHECK(parse_scpi_reply(":CURVE #14\xff\xfe\x01\x00"s, {{number_type::int16}})["values"] == json{-2, 256});
  CHECK(parse_scpi_reply("#14\xff\xfe\x01\x00"s, {{number_type::int16, true}})["values"] == json{-257, 1});
  CHECK_THROWS_WITH(parse_scpi_reply("#13abc", {{number_type::int16}}), Contains("numbers of 2 bytes"));
  CHECK_THROWS_WITH(parse_scpi_reply("#15abc"), Contains("not one whole block"));
  CHECK_THROWS_WITH(parse_scpi_reply("1.5", {{number_type::int16}}), Contains("no definite-length block"));
}

TEST_CASE("a reply is incomplete until its last byte, wherever it is split") {
  const std::string reply =
      GENERATE("1.5", "#212ab\r\ncd\r\nefgh", "1;#12\r\n,#12\r\n", "ACME,X1,#1999,1.0", "#0ab");
  const auto sent = reply + "\r\n";
  for (std::size_t size = 0; size < sent.size(); ++size)
    CHECK_FALSE(scpi_reply_length(sent.substr(0, size), "\r\n"));
  CHECK(scpi_reply_length(sent + "next\r\n", "\r\n") == reply.size());
}

TEST_CASE("any bytes give a reply that lies within them, or a clear refusal") {
  std::mt19937 random(1);
  const auto alphabet = "###0112\n\n,;: \"9.E-H\xff\0"s;
  int parsed = 0;
  for (int round = 0; round < 5000; ++round) {
    std::string bytes(random() % 12, ' ');
    for (auto& byte : bytes) byte = alphabet[random() % alphabet.size()];
    if (const auto length = scpi_reply_length(bytes, "\n")) REQUIRE(bytes.at(*length) == '\n');
    try {
      const auto values = parse_scpi_reply(bytes);
      REQUIRE((values.contains("text") || values.contains("bytes")));
      ++parsed;
    } catch (const std::runtime_error& refusal) {
      REQUIRE_THAT(refusal.what(), Catch::StartsWith("the reply is"));
    }
  }
  CHECK(parsed > 1000);
}

}  // namespace troupe::instruments
