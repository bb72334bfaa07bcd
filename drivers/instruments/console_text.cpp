#include "drivers/instruments/console_text.hpp"

#include <fmt/format.h>
#include <re2/re2.h>

#include "config/text.hpp"

namespace troupe::instruments {
namespace {

/// Whether a command's echo could start here: at the start of a line, or after a prompt, which may end in a
/// space or a colour's escape sequence.
bool follows_prompt(std::string_view before) {
  static const RE2 prompt_end(R"((?:^|[\s#$>%\]:)*]|\x1b\[[0-9;?]*[@-~]|[^\x00-\x7f])$)", RE2::Latin1);
  constexpr std::size_t longest_sequence = 32;
  before.remove_prefix(before.size() - std::min(before.size(), longest_sequence));
  return RE2::PartialMatch({before.data(), before.size()}, prompt_end);
}

}  // namespace

console_pattern compile_pattern(const std::string& pattern) {
  if (pattern.empty()) throw std::invalid_argument("the pattern is empty; give the text to wait for");
  auto compiled = std::make_shared<const RE2>("(?m)" + pattern, RE2::Quiet);
  if (compiled->ok()) return compiled;
  throw std::invalid_argument(fmt::format(
      "the pattern is not valid RE2: {}; name a capture with (?P<name>...)", printable(compiled->error())));
}

void console_text::append(std::string_view bytes, std::size_t most_bytes) {
  for (const char byte : bytes) {
    const bool ends_line = byte == '\r' || byte == '\n';
    if (!ends_line || !after_carriage_return_) text_ += ends_line ? '\n' : byte;
    after_carriage_return_ = byte == '\r';
  }
  if (text_.size() <= most_bytes) return;
  const auto line_end = text_.find('\n', text_.size() - most_bytes);
  text_.erase(0, line_end == std::string::npos ? text_.size() - most_bytes : line_end + 1);
}

void console_text::clear() {
  text_.clear();
  echo_.clear();
}

void console_text::expect_echo(std::string_view line) {
  echo_ = trim(line).empty() ? "" : std::string(line) + '\n';
}

std::string_view console_text::without_echo() {
  const std::string_view text = text_;
  if (echo_.empty()) return text;
  for (auto at = text.find(echo_[0]); at != std::string_view::npos; at = text.find(echo_[0], at + 1)) {
    const auto candidate = text.substr(at, echo_.size());
    if (!echo_.starts_with(candidate) || !follows_prompt(text.substr(0, at))) continue;
    if (candidate.size() < echo_.size()) return text.substr(0, at);
    // Behind a prompt the line end stays, so that the reply still starts a line.
    text_.erase(at, echo_.size() - (at == 0 || text[at - 1] == '\n' ? 0 : 1));
    echo_.clear();
    break;
  }
  return text_;
}

std::optional<json> console_text::take_match(const RE2& pattern) {
  const auto text = without_echo();
  std::vector<re2::StringPiece> groups(static_cast<std::size_t>(pattern.NumberOfCapturingGroups()) + 1);
  if (!pattern.Match({text.data(), text.size()}, 0, text.size(), RE2::UNANCHORED, groups.data(),
                     static_cast<int>(groups.size())))
    return {};
  const auto end = static_cast<std::size_t>(groups[0].end() - text.data());
  const auto used = text.substr(0, end);
  const bool line_is_open = !used.ends_with('\n') && text.find('\n', end) == std::string_view::npos;
  // Unless it looks like a prompt, the end of what has come so far is not the end of a line.
  const bool may_go_on = line_is_open && (used.empty() || used.find_last_of(" #$>:%]") != used.size() - 1);
  if (may_go_on && pattern.pattern().ends_with('$') && !pattern.pattern().ends_with("\\$")) return {};
  json values{{"text", std::string(trim(used))}};
  for (const auto& [index, name] : pattern.CapturingGroupNames()) {
    const auto& group = groups[static_cast<std::size_t>(index)];
    if (group.data() == nullptr ? may_go_on : line_is_open && group.end() == groups[0].end()) return {};
    if (group.data() == nullptr) continue;
    const std::string captured(group.data(), group.size());
    const auto number = name == "value" ? parse_number(captured) : std::nullopt;
    values[name] = number ? json(*number) : json(captured);
  }
  text_.erase(0, end);
  return values;
}

bool console_text::take_token(std::string_view token, std::string_view command) {
  for (auto end = text_.find('\n'); end != std::string::npos; end = text_.find('\n')) {
    const auto line = trim(std::string_view(text_).substr(0, end));
    const bool found = line.find(token) != std::string_view::npos && !line.ends_with(trim(command));
    text_.erase(0, end + 1);
    if (found) return true;
  }
  return false;
}

}  // namespace troupe::instruments
