#include <algorithm>
#include <iterator>
#include <utility>

#include "config/syntax/syntax.hpp"
#include "config/text.hpp"

namespace troupe::syntax {
namespace {

/// Turns offsets, asked for in rising order, into positions.
class line_counter {
 public:
  explicit line_counter(std::string_view text) : text_(text) {}

  position at(std::size_t offset) {
    for (; offset_ < std::min(offset, text_.size()); ++offset_) {
      if (text_[offset_] == '\n') {
        here_ = {here_.line + 1, 1};
      } else if ((static_cast<unsigned char>(text_[offset_]) & 0xC0U) != 0x80) {
        ++here_.column;
      }
    }
    return here_;
  }

 private:
  std::string_view text_;
  std::size_t offset_ = 0;
  position here_;
};

/// Whether a block comment's text holds keys and then the start of another comment, whose end it has taken.
bool runs_into_next_comment(std::string_view inside) {
  for (auto at = inside.find("/*", inside.find("\":")); at != std::string_view::npos;
       at = inside.find("/*", at + 1)) {
    // In a path such as logs/*.txt, a letter comes first.
    if (std::string_view(" \t\n,{}[]").find(inside[at - 1]) != std::string_view::npos) return true;
  }
  return false;
}

/// Overwrites comments and trailing commas with spaces, which keeps every offset.
std::string blank_extensions(const std::string& original) {
  auto text = original;
  std::size_t last_token = std::string::npos;
  bool comma_follows_value = false;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const char letter = text[at];
    if (letter == ' ' || letter == '\n' || letter == '\t' || letter == '\r') continue;
    if (letter == '/' && (text[at + 1] == '/' || text[at + 1] == '*')) {
      const bool block = text[at + 1] == '*';
      const auto close = block ? text.find("*/", at + 2) : text.find('\n', at);
      if (block && close == std::string::npos) {
        throw error{position_of(original, at), "this comment never ends; close it with */"};
      }
      if (block && runs_into_next_comment(std::string_view(text).substr(at + 2, close - at - 2))) {
        throw error{position_of(original, at),
                    "this comment runs on over keys, to the end of the next one; close it with */"};
      }
      const auto end = block ? close + 2 : std::min(close, text.size());
      text.replace(at, end - at, end - at, ' ');
      at = end - 1;
      continue;
    }
    const char previous = last_token == std::string::npos ? '[' : text[last_token];
    if ((letter == ']' || letter == '}') && previous == ',' && comma_follows_value) text[last_token] = ' ';
    if (letter == ',') comma_follows_value = previous != '[' && previous != '{' && previous != ',';
    if (letter == '"') {
      for (++at; at < text.size() && text[at] != '"'; ++at) at += text[at] == '\\' ? 1 : 0;
    }
    last_token = at;
  }
  return text;
}

/// Lets the builder see how far the library has read, since the library gives values no positions.
struct watched_iterator {
  using iterator_category = std::input_iterator_tag;
  using value_type = char;
  using difference_type = std::ptrdiff_t;
  using pointer = const char*;
  using reference = const char&;

  const char* at;
  std::size_t* consumed;

  reference operator*() const { return *at; }
  bool operator==(const watched_iterator& other) const { return at == other.at; }
  watched_iterator& operator++() {
    ++at;
    ++*consumed;
    return *this;
  }
};

class json_builder {
 public:
  json_builder(std::string_view original, std::string_view blanked) : text_(blanked), lines_(original) {}

  node root;
  std::size_t consumed = 0;

  bool null() { return add_scalar(nullptr); }
  bool boolean(bool value) { return add_scalar(value); }
  bool number_integer(std::int64_t value) { return add_scalar(value); }
  bool number_unsigned(std::uint64_t value) { return add_scalar(value); }
  bool string(std::string& value) { return add_scalar(std::move(value)); }
  static bool binary(json::binary_t&) { return false; }
  bool start_object(std::size_t) { return open(node::shape::table); }
  bool start_array(std::size_t) { return open(node::shape::list); }
  bool end_object() { return close(); }
  bool end_array() { return close(); }

  bool number_float(double value, const std::string& spelling) {
    auto& added = add();
    added.scalar = value;
    added.spelling = spelling;
    return true;
  }

  bool key(std::string& name) {
    auto& entry = open_.back()->children.emplace_back();
    entry.key = std::move(name);
    entry.key_at = token_start();
    return true;
  }

  bool parse_error(std::size_t offset, const std::string&, const json::exception& failure) {
    if (trim(text_).empty()) throw error{{}, "the file is empty"};
    std::string message = failure.what();
    const auto detail = message.find(" - ");
    message.erase(0, detail != std::string::npos ? detail + 3 : message.find("] ") + 2);
    if (message.size() > 200) message.resize(200);
    throw error{lines_.at(offset - 1), "not valid JSON: " + message, true};
  }

 private:
  position token_start() {
    const auto start = text_.find_first_not_of(" \t\r\n,:", token_end_);
    token_end_ = consumed;
    return lines_.at(start);
  }

  node& add() {
    auto* parent = open_.empty() ? nullptr : open_.back();
    if (parent != nullptr && parent->is_list()) parent->children.emplace_back();
    auto& added = parent == nullptr ? root : parent->children.back();
    added.at = token_start();
    if (++values_ > most_values) throw too_many_values(added.at);
    return added;
  }

  bool add_scalar(json value) {
    add().scalar = std::move(value);
    return true;
  }

  bool open(node::shape form) {
    auto& added = add();
    if (open_.size() >= deepest_nesting) throw too_deep(added.at);
    added.form = form;
    if (spare_.size() == open_.size()) spare_.emplace_back();
    added.children = std::move(spare_[open_.size()]);
    open_.push_back(&added);
    return true;
  }

  bool close() {
    token_end_ = consumed;
    auto& children = open_.back()->children;
    open_.pop_back();
    auto& room = spare_[open_.size()] = std::exchange(children, {});
    children.assign(std::make_move_iterator(room.begin()), std::make_move_iterator(room.end()));
    room.clear();
    return true;
  }

  std::string_view text_;
  line_counter lines_;
  std::size_t token_end_ = 0;
  std::size_t values_ = 0;
  std::vector<node*> open_;
  /// For each depth, where children gather until their number is known.
  std::vector<std::vector<node>> spare_;
};

}  // namespace

node parse_json(const std::string& text) {
  const auto blanked = blank_extensions(text);
  json_builder builder(text, blanked);
  json::sax_parse(watched_iterator{blanked.data(), &builder.consumed},
                  watched_iterator{blanked.data() + blanked.size(), &builder.consumed}, &builder);
  return std::move(builder.root);
}

}  // namespace troupe::syntax
