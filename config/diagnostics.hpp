#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace troupe {

/// A place in a file. Both count from 1, the column in characters.
struct position {
  int line = 1;
  int column = 1;

  auto operator<=>(const position&) const = default;
};

struct diagnostic {
  std::string file;
  position at;
  bool is_error = true;
  std::string message;
  /// "lock" or "pool" for the rules that the editor shows apart; empty otherwise.
  std::string_view topic;

  bool operator==(const diagnostic&) const = default;
};

/// "FILE:LINE:COLUMN: error: MESSAGE"
std::string to_string(const diagnostic& found);

/// All that one load found, so that the user can mend everything in one go.
class diagnostics {
 public:
  void add(diagnostic found) { found_.push_back(std::move(found)); }
  bool has_errors() const;

  /// Without repeats, and by position within each file.
  std::vector<diagnostic> sorted() const;

 private:
  std::vector<diagnostic> found_;
};

/// Adds diagnostics about one file. A message says what is wrong and then how to fix it.
class reporter {
 public:
  reporter(diagnostics& all, std::string file) : all_(&all), file_(std::move(file)) {}

  void error(position at, std::string message) const {
    all_->add({file_, at, true, std::move(message), topic_});
  }
  void warning(position at, std::string message) const {
    all_->add({file_, at, false, std::move(message), topic_});
  }

  /// A reporter whose diagnostics have this topic, which must be a literal.
  reporter on(std::string_view topic) const {
    auto narrowed = *this;
    narrowed.topic_ = topic;
    return narrowed;
  }

 private:
  diagnostics* all_;
  std::string file_;
  std::string_view topic_;
};

}  // namespace troupe
