#include "terminal/keys.hpp"

#include "terminal/line_editor.hpp"
#include "tests/support/catch.hpp"

using namespace troupe;
using namespace troupe::terminal;
using namespace std::chrono_literals;

namespace {

std::string names_of(const std::vector<key>& keys) {
  std::string names;
  for (const auto& typed : keys) names += (names.empty() ? "" : " ") + typed.name;
  return names;
}

std::string edited(std::string_view bytes) {
  line_editor line;
  for (const auto& typed : key_decoder().decode(bytes, 0s)) line.edit(typed);
  return line.before_cursor + '|' + line.after_cursor;
}

}  // namespace

TEST_CASE("Function keys are known on xterm, rxvt and the Linux console") {
  key_decoder decoder;
  CHECK(names_of(decoder.decode("\033OP\033[12~\033[[C\033OS\033[15~\033[17~\033[18~\033[19~\033[20~\033[21~"
                                "\033[23~\033[24~",
                                0s)) == "F1 F2 F3 F4 F5 F6 F7 F8 F9 F10 F11 F12");
}

TEST_CASE("A key may arrive in pieces") {
  key_decoder decoder;
  std::string names;
  for (const char byte : std::string("\033[15~é\r\n")) names += names_of(decoder.decode({&byte, 1}, 0s));
  CHECK(names == "F5éEnter");
}

TEST_CASE("The letters of an unknown sequence are not typed, and Escape swallows no later key") {
  key_decoder decoder;
  CHECK(names_of(decoder.decode("\033[1;5P\033p\xff"
                                "a\033",
                                0s)) == "Unknown Unknown Unknown a");
  CHECK(names_of(decoder.decode("p", 1s)) == "p");
}

TEST_CASE("A line is edited by characters") {
  CHECK(edited("aé\x7f\x7f\x7f"
               "b") == "b|");
  CHECK(edited("aéc\033[D\033[Dx") == "ax|éc");
  CHECK(edited("éab\x01\033[3~\033[C") == "a|b");
  CHECK(edited("one two \x17") == "one |");
  CHECK(edited("abc\033[D\x15") == "|c");
  CHECK(edited("abc\033[D\x0b\x01\x05") == "ab|");
}
