#pragma once

#include <istream>
#include <stdexcept>

#include "config/time.hpp"
#include "records/trace/trace_header.hpp"

namespace troupe {

struct recorded_turn {
  duration t{};
  std::string actor;
  std::string sender;
  std::string message;
  json input;
  json call;
  /// The milestones that the turn emitted.
  json events;
  json birth;
  int planted = 0;
};

/// A trace that is damaged, or is none.
struct trace_error : std::runtime_error {
  trace_error(int line_number, const std::string& what) : std::runtime_error(what), line(line_number) {}
  int line;
};

/// Reads a trace a turn at a time. Throws `trace_error`.
class trace_reader {
 public:
  explicit trace_reader(std::istream& in);

  /// Whether a stream starts as a trace does.
  static bool recognises(std::istream& in);

  const trace_header& header() const { return header_; }

  /// Empty at the end. A last line without its newline was cut by a crash, and is left out.
  std::optional<recorded_turn> next();

  /// After the last turn: whether the run's end is in the trace.
  bool is_complete() const { return complete_; }
  int line() const { return line_number_; }

  trace_error damaged(const std::string& how) const;

 private:
  bool read_line();

  std::istream* in_;
  std::string line_;
  int line_number_ = 0;
  trace_header header_;
  bool complete_ = false;
};

}  // namespace troupe
