#pragma once

#include <initializer_list>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "config/document.hpp"
#include "config/time.hpp"

namespace troupe {

/// Reads the members of one table by type, and reports what is missing, mistyped or unknown.
///
/// A getter returns nothing for a member that is absent, null or reported. Numbers may be in quotes and
/// keywords in any letter case. Keys must outlive the reader, so pass literals.
class fields {
 public:
  /// `subject` starts each message, as in "step 'rail'". A value that is no table is reported.
  fields(const node& table, const reporter& report, std::string subject);

  /// A reader for a table inside this one, with the same subject.
  fields within(const node& table) const { return {table, *report_, subject_}; }
  void rename(std::string subject) { subject_ = std::move(subject); }

  const node* find(std::string_view key);
  bool has(std::string_view key) { return find(key) != nullptr; }
  /// Reports the member if it is absent; `what` describes it, as in "the text to show".
  bool require(std::string_view key, std::string_view what);

  std::optional<std::string> text(std::string_view key);
  /// Reports an absent or blank member.
  std::string required_text(std::string_view key, std::string_view what);
  std::optional<double> number(std::string_view key);
  std::optional<std::int64_t> integer(std::string_view key, std::int64_t least, std::int64_t most);
  std::optional<bool> flag(std::string_view key);
  std::optional<duration> milliseconds(std::string_view key);
  std::optional<duration> seconds(std::string_view key);
  std::optional<fields> table(std::string_view key);
  std::span<const node> list(std::string_view key);
  /// The members of a table whose keys the user chooses.
  std::span<const node> entries(std::string_view key);
  /// A list of texts, or one text.
  std::vector<std::string> texts(std::string_view key);

  template <class Value>
  std::optional<Value> choice(std::string_view key,
                              std::initializer_list<std::pair<std::string_view, Value>> options) {
    if (!has(key)) return {};
    std::vector<std::string_view> words;
    for (const auto& option : options) words.push_back(option.first);
    const auto chosen = keyword(key, words);
    return chosen ? std::optional(options.begin()[*chosen].second) : std::nullopt;
  }

  /// The index in `words` of the member's value.
  std::optional<std::size_t> keyword(std::string_view key, const std::vector<std::string_view>& words);

  std::optional<std::string> text_of(const node& value) const;
  std::optional<double> number_of(const node& value) const;

  /// The member's position, or the table's if it is absent.
  position at(std::string_view key = {}) const;
  void error(std::string_view key, std::string_view message) const { error_at(at(key), message); }
  void warning(std::string_view key, std::string_view message) const { warning_at(at(key), message); }
  void error_at(position where, std::string_view message) const;
  void warning_at(position where, std::string_view message) const;

  /// Reports each member that no getter asked for, except `$schema`, `x-…` and `_…`, and warns of blank ones.
  /// A key that is a slip away from a known one is an error, whatever `as_error` says.
  void reject_unknown(bool as_error = true) const;

  const node& source() const { return *table_; }

 private:
  std::optional<double> non_negative(std::string_view key);
  void wrong_type(const node& value, std::string_view expected) const;

  const node* table_;
  const reporter* report_;
  std::string subject_;
  std::vector<std::string_view> known_;
};

/// Whether the key is one that users may add anywhere for their own tools.
bool is_annotation(std::string_view key);

}  // namespace troupe
