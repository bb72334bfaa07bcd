#include "records/audit/event_reader.hpp"

#include <stdexcept>

namespace troupe {

std::optional<event> event_reader::next() {
  for (auto blank = in_.peek(); blank == '\n' || blank == '\r' || blank == ' ' || blank == '\t';
       blank = in_.peek()) {
    if (in_.get() == '\n') ++line_number_;
  }
  if (in_.bad()) throw std::runtime_error("it cannot be read");
  if (in_.eof() && has_begun_) return {};
  if (in_.eof()) throw std::runtime_error("it is empty");
  // Looking first keeps a large binary file out of memory.
  if (in_.peek() != '{') throw std::runtime_error("the line is not a JSON object");
  if (!std::getline(in_, line_)) throw std::runtime_error("it cannot be read");
  const bool is_whole = !in_.eof();
  if (is_whole) in_.unget();

  json parsed;
  try {
    parsed = parse_exact(line_);
  } catch (const std::runtime_error&) {
    if (is_whole || !has_begun_ || has_finished_) throw;
    return {};
  }
  auto read = event_from_json(std::move(parsed));
  const auto& format = member(read.fields, "format");
  if (read.kind == event_kind::run_started && !format.is_null() && format != 1)
    throw std::runtime_error("its format is " + to_text(format) + ", and this version reads format 1");
  has_begun_ = true;
  has_finished_ = read.kind == event_kind::run_finished;
  return read;
}

}  // namespace troupe
