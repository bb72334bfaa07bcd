#include "terminal/keys.hpp"

#include <map>
#include <utility>

#include "config/text.hpp"

namespace troupe::terminal {
namespace {

/// The sequences of xterm, rxvt and the Linux console.
std::string name_of_key(std::string_view bytes) {
  static const std::map<std::string_view, std::string_view> names{
      {"\r", "Enter"},     {"\n", "Enter"},     {"\033OM", "Enter"},   {"\x7f", "Backspace"},
      {"\b", "Backspace"}, {"\x01", "Home"},    {"\x05", "End"},       {"\x15", "Ctrl-U"},
      {"\x17", "Ctrl-W"},  {"\x0b", "Ctrl-K"},  {"\033[A", "Up"},      {"\033OA", "Up"},
      {"\033[C", "Right"}, {"\033OC", "Right"}, {"\033[D", "Left"},    {"\033OD", "Left"},
      {"\033[H", "Home"},  {"\033OH", "Home"},  {"\033[1~", "Home"},   {"\033[F", "End"},
      {"\033OF", "End"},   {"\033[4~", "End"},  {"\033[3~", "Delete"}, {"\033OP", "F1"},
      {"\033OQ", "F2"},    {"\033OR", "F3"},    {"\033OS", "F4"},      {"\033[[A", "F1"},
      {"\033[[B", "F2"},   {"\033[[C", "F3"},   {"\033[[D", "F4"},     {"\033[[E", "F5"},
      {"\033[11~", "F1"},  {"\033[12~", "F2"},  {"\033[13~", "F3"},    {"\033[14~", "F4"},
      {"\033[15~", "F5"},  {"\033[17~", "F6"},  {"\033[18~", "F7"},    {"\033[19~", "F8"},
      {"\033[20~", "F9"},  {"\033[21~", "F10"}, {"\033[23~", "F11"},   {"\033[24~", "F12"}};
  const auto found = names.find(bytes);
  return std::string(found == names.end() ? "Unknown" : found->second);
}

/// The length of the key that starts `bytes`, or 0 if more of it is to come.
std::size_t key_length(std::string_view bytes) {
  constexpr std::size_t longest_character = 4;
  constexpr std::size_t longest_sequence = 16;
  if (bytes[0] != '\033') {
    if (const auto length = utf8_length(bytes)) return length;
    const auto continues = [](char byte) { return (static_cast<unsigned char>(byte) & 0xC0U) == 0x80; };
    return bytes.size() < longest_character && std::all_of(bytes.begin() + 1, bytes.end(), continues) ? 0 : 1;
  }
  if (bytes.size() < 2) return 0;
  if (bytes[1] == '\033') return 1;
  if (bytes[1] != '[' && bytes[1] != 'O') return 2;
  for (std::size_t at = bytes.starts_with("\033[[") ? 3 : 2; at < bytes.size(); ++at) {
    if (bytes[at] >= '@' || at == longest_sequence) return at + 1;
  }
  return 0;
}

}  // namespace

std::vector<key> key_decoder::decode(std::string_view bytes, duration now) {
  if (bytes.empty()) return {};
  // What is still unfinished after this long was the Escape key, or noise.
  constexpr auto patience = std::chrono::milliseconds(200);
  if (now - std::exchange(last_read_, now) > patience) {
    unfinished_.clear();
    after_return_ = false;
  }
  unfinished_ += bytes;
  std::vector<key> keys;
  std::string_view rest = unfinished_;
  while (!rest.empty()) {
    const auto one = rest.substr(0, key_length(rest));
    if (one.empty()) break;
    rest.remove_prefix(one.size());
    if (std::exchange(after_return_, one == "\r") && one == "\n") continue;
    const bool is_character = one != "\n" && one != "\t" && printable(one) == one;
    keys.push_back({is_character ? std::string(one) : name_of_key(one), is_character});
  }
  unfinished_ = std::string(rest);
  return keys;
}

bool burst_guard::note(const key& typed, duration now) {
  const auto needed = in_burst_ && typed.name == "Enter" ? silence_before_enter : silence;
  in_burst_ = last_key_ && now - *last_key_ < needed;
  last_key_ = now;
  stale_ = stale_ && in_burst_;
  candidate_ = in_burst_ ? std::nullopt : std::optional(typed);
  return !stale_;
}

void burst_guard::forget() {
  forget_press();
  stale_ = true;
}

std::optional<duration> burst_guard::due() const {
  return candidate_ ? std::optional(*last_key_ + silence) : std::nullopt;
}

std::optional<key> burst_guard::take_press(duration now) {
  if (!candidate_ || now < *due()) return {};
  return std::exchange(candidate_, std::nullopt);
}

}  // namespace troupe::terminal
