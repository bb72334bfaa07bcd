#pragma once

#include <fstream>

#include "records/trace/trace_reader.hpp"

namespace troupe {

/// A trace on disk, given as its file or as the bundle that holds it.
class trace_file {
 public:
  /// Throws `refusal` or `trace_error`.
  explicit trace_file(const std::string& given);

  /// Whether the path is to be read as a trace rather than as a plan.
  static bool is_one(const std::string& given);
  static std::string path_of(const std::string& given);

  /// Prints the error as a diagnostic, and returns the exit status.
  static int refuse(const std::string& given, const trace_error& failure);

  trace_reader& reader() { return *reader_; }

 private:
  std::ifstream file_;
  std::optional<trace_reader> reader_;
};

}  // namespace troupe
