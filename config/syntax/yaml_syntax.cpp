#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/exceptions.h>
#include <yaml-cpp/parser.h>

#include <limits>
#include <map>
#include <set>
#include <span>
#include <sstream>

#include "config/syntax/syntax.hpp"
#include "config/text.hpp"

namespace troupe::syntax {
namespace {

constexpr std::size_t most_aliased_values = 1'000'000;
/// YAML sees no end of a key there, and reads on into the next line.
constexpr std::string_view no_break_after_colon = ":\u00A0";

json yaml_integer(std::string_view text) {
  const int base = text.starts_with("0x") ? 16 : text.starts_with("0o") ? 8 : 10;
  return parse_integer(text.substr(base == 10 ? 0 : 2), base);
}

/// The YAML 1.2 core schema, in which `no`, `on` and `2.4.1` are strings.
json plain_scalar(const std::string& text) {
  if (text == "true" || text == "True" || text == "TRUE") return true;
  if (text == "false" || text == "False" || text == "FALSE") return false;
  if (auto whole = yaml_integer(text); !whole.is_null()) return whole;
  if (const auto number = parse_number(text)) return *number;
  const auto lowered = lower_case(text);
  if (lowered == ".inf" || lowered == "+.inf") return std::numeric_limits<double>::infinity();
  if (lowered == "-.inf") return -std::numeric_limits<double>::infinity();
  if (lowered == ".nan") return std::numeric_limits<double>::quiet_NaN();
  return text;
}

/// The library gives the escapes `\_` and `\N` as one Latin-1 byte each.
std::string with_utf8_escapes(std::string_view text) {
  std::string mended;
  while (!text.empty()) {
    if (text[0] == '\xA0' || text[0] == '\x85') mended += '\xC2';
    const auto length = std::max<std::size_t>(utf8_length(text), 1);
    mended += text.substr(0, length);
    text.remove_prefix(length);
  }
  return mended;
}

position position_at(const YAML::Mark& mark) {
  return {std::max(mark.line, 0) + 1, std::max(mark.column, 0) + 1};
}

error ambiguous_comma(const std::string& text, position at) {
  return {at, "'" + text + "' is ambiguous; write a decimal point and no comma, or put it in quotes"};
}

/// The library notices a wrong kind of blank only on a later line.
std::string spacing_hint(const std::string& text, const YAML::Exception& failure) {
  if (text.find("\n\t") != std::string::npos) return "; indent with spaces, not tabs";
  const auto at = text.rfind(no_break_after_colon, static_cast<std::size_t>(failure.mark.pos));
  if (at == std::string::npos || failure.msg != YAML::ErrorMsg::MAP_VALUE) return {};
  return "; line " + std::to_string(position_of(text, at).line) + " has a no-break space after a colon";
}

/// YAML takes any unquoted text for a string, also a number or a quotation that has been garbled.
void refuse_misreading(const std::string& text, position at) {
  if (has_decimal_comma(text)) throw ambiguous_comma(text, at);
  if (text.find(no_break_after_colon) != std::string::npos)
    throw error{
        at,
        "this text has a no-break space after a colon: use a plain one, or put all of it in straight quotes"};
  if (const auto advice = look_alike_around(text); !advice.empty())
    throw error{at, "this text has " + std::string(advice) + ", or put all of it in straight quotes"};
}

/// In `{volts: 3,3}` the decimals become a key with no value.
void refuse_split_number(const node& before, const node& entry) {
  const position next{before.at.line, before.at.column + static_cast<int>(before.spelling.size()) + 1};
  if (entry.is_null() && entry.key_at == next &&
      has_decimal_comma(before.spelling + ',' + entry.key.substr(0, 1)))
    throw ambiguous_comma(before.spelling + ',' + entry.key, before.at);
}

/// Builds from parser events, because the library's own tree neither bounds aliases nor keeps repeated keys.
class yaml_builder : public YAML::EventHandler {
 public:
  explicit yaml_builder(std::string_view text) : text_(text) {}

  std::optional<node> root;

  void OnDocumentStart(const YAML::Mark&) override {}
  void OnDocumentEnd() override {}
  void OnSequenceEnd() override { close(); }
  void OnMapEnd() override { close(); }
  void OnNull(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    add({.at = position_at(mark), .is_blank = anchor == YAML::NullAnchor && !spells_null(mark)}, anchor);
  }

  void OnAlias(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    const auto named = anchors_.find(anchor);
    if (named == anchors_.end()) throw error{position_at(mark), "this alias refers to itself; remove it"};
    charge(named->second, position_at(mark), open_.size());
    add(named->second, YAML::NullAnchor);
  }

  void OnScalar(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
                const std::string& text) override {
    refuse_open_quote(text_, static_cast<std::size_t>(std::max(mark.pos, 0)), block_indentation());
    const bool quoted = tag == "!" || tag == "tag:yaml.org,2002:str";
    if (!quoted && tag != "?" && !tag.starts_with("tag:yaml.org,2002:")) {
      throw error{position_at(mark), "YAML reads '" + tag + "' as a tag; put the value in quotes"};
    }
    if (!quoted) refuse_misreading(text, position_at(mark));
    node value{.scalar = quoted ? json(with_utf8_escapes(text)) : plain_scalar(text),
               .at = position_at(mark)};
    if (!value.scalar.is_string()) value.spelling = text;
    add(std::move(value), anchor);
  }

  void OnSequenceStart(const YAML::Mark& mark, const std::string&, YAML::anchor_t anchor,
                       YAML::EmitterStyle::value style) override {
    open(node::shape::list, mark, anchor, style);
  }

  void OnMapStart(const YAML::Mark& mark, const std::string&, YAML::anchor_t anchor,
                  YAML::EmitterStyle::value style) override {
    open(node::shape::table, mark, anchor, style);
  }

 private:
  struct unfinished {
    node value;
    YAML::anchor_t anchor;
    std::optional<node> key;
    bool in_brackets;
  };

  /// The indentation of the key or the dash that the next value belongs to. Brackets have none of their own.
  std::optional<std::size_t> block_indentation() const {
    const auto brackets = std::ranges::find_if(open_, &unfinished::in_brackets);
    if (brackets == open_.begin()) return {};
    const auto& block = *std::prev(brackets);
    if (block.key) return block.key->at.column - 1;
    // The place of a list that has an anchor is the anchor's, so it may be right of the dashes.
    const auto column = block.value.at.column - 1;
    return block.anchor == YAML::NullAnchor ? column : 0;
  }

  /// The library marks an absent value with the place of whatever follows it.
  bool spells_null(const YAML::Mark& mark) const {
    const auto rest = text_.substr(std::min(static_cast<std::size_t>(std::max(mark.pos, 0)), text_.size()));
    const auto word = rest.substr(0, rest.find_first_of(" \t\r\n,}]"));
    return word == "~" || equal_ignoring_case(word, "null");
  }

  void charge(const node& copied, position at, std::size_t depth) {
    const auto& text =
        copied.scalar.is_string() ? copied.scalar.get_ref<const std::string&>() : copied.spelling;
    aliased_values_ += 1 + (text.size() + copied.key.size()) / 100;
    if (aliased_values_ > most_aliased_values) {
      throw error{at, "anchors and aliases expand to more than a million values; use fewer of them"};
    }
    if (depth > deepest_nesting) throw too_deep(at);
    for (const auto& child : copied.children) charge(child, at, depth + 1);
  }

  void open(node::shape form, const YAML::Mark& mark, YAML::anchor_t anchor,
            YAML::EmitterStyle::value style) {
    if (open_.size() >= deepest_nesting) throw too_deep(position_at(mark));
    open_.push_back({{.form = form, .at = position_at(mark)}, anchor, {}, style == YAML::EmitterStyle::Flow});
  }

  void close() {
    auto closed = std::move(open_.back());
    open_.pop_back();
    if (closed.value.is_table()) apply_merge_keys(closed.value);
    add(std::move(closed.value), closed.anchor);
  }

  static void apply_merge_keys(node& table) {
    const auto* merge = table.find("<<");
    if (merge == nullptr) return;
    const auto place = table.children.begin() + (merge - table.children.data());
    const auto merged = std::move(*place);
    table.children.erase(place);
    const auto bases = merged.is_list() ? std::span(merged.children) : std::span(&merged, 1);
    std::set<std::string> taken;
    for (const auto& own : table.children) taken.insert(own.key);
    for (const auto& base : bases) {
      if (!base.is_table()) throw error{base.at, "'<<' merges tables; give it one, or a list of them"};
      for (const auto& entry : base.children) {
        if (taken.insert(entry.key).second) table.children.push_back(entry);
      }
    }
  }

  void add(node value, YAML::anchor_t anchor) {
    if (anchor != YAML::NullAnchor) {
      charge(value, value.at, 0);
      anchors_[anchor] = value;
    }
    if (open_.empty()) {
      if (root && !value.is_null()) throw error{value.at, "the file holds a second document; keep one"};
      if (!root) root = std::move(value);
      return;
    }
    auto& parent = open_.back();
    if (parent.value.is_table() && !parent.key) {
      if (!value.is_scalar()) throw error{value.at, "a key must be plain text; put it in quotes"};
      parent.key = std::move(value);
      return;
    }
    if (parent.key) {
      value.key = parent.key->spelling.empty() ? to_display(parent.key->scalar) : parent.key->spelling;
      value.key_at = parent.key->at;
      if (value.is_null()) value.at = value.key_at;
      parent.key.reset();
      if (!parent.value.children.empty()) refuse_split_number(parent.value.children.back(), value);
    }
    if (++values_ > most_values) throw too_many_values(value.at);
    parent.value.children.push_back(std::move(value));
  }

  std::string_view text_;
  std::vector<unfinished> open_;
  std::map<YAML::anchor_t, node> anchors_;
  std::size_t values_ = 0;
  std::size_t aliased_values_ = 0;
};

}  // namespace

node parse_yaml(const std::string& text) {
  // The library reports empty documents for ever after a stray comma.
  constexpr int most_documents = 100;
  refuse_too_many_marks(text, ",:[{");
  std::istringstream stream(text);
  // The library's offsets leave out a byte-order mark.
  yaml_builder builder(std::string_view(text).substr(text.starts_with("\uFEFF") ? 3 : 0));
  try {
    YAML::Parser parser(stream);
    for (int documents = 0; parser.HandleNextDocument(builder); ++documents) {
      if (documents == most_documents) throw error{{}, "not valid YAML: look for a stray comma"};
    }
  } catch (const YAML::Exception& failure) {
    throw error{position_at(failure.mark), "not valid YAML: " + failure.msg + spacing_hint(text, failure),
                true};
  }
  if (!builder.root) throw error{{}, "the file is empty"};
  return std::move(*builder.root);
}

}  // namespace troupe::syntax
