#include "records/trace/trace_reader.hpp"

#include <fmt/format.h>

#include <array>

namespace troupe {
namespace {

constexpr std::string_view trace_magic = R"({"troupe_trace")";
constexpr std::size_t longest_trace_line = 256U << 20U;

bool is_known_format(const json& format) {
  return format.is_number_integer() && format >= 1 && format <= trace_format;
}

}  // namespace

bool trace_reader::recognises(std::istream& in) {
  std::string start(trace_magic.size(), '\0');
  in.read(start.data(), static_cast<std::streamsize>(start.size()));
  return start == trace_magic;
}

trace_reader::trace_reader(std::istream& in) : in_(&in) {
  if (!recognises(in))
    throw trace_error(1, "this is not a Troupe trace; record one with `troupe run --trace FILE`");
  if (!read_line())
    throw trace_error(1, "the trace is cut short inside its header, so there is nothing to replay");
  json line;
  try {
    line = parse_exact(std::string(trace_magic) + line_);
    if (is_known_format(member(line, "troupe_trace"))) header_ = header_from_json(line);
  } catch (const std::exception& failure) {
    throw damaged(failure.what());
  }
  if (const auto& format = member(line, "troupe_trace"); !is_known_format(format)) {
    throw trace_error(
        1, fmt::format("the trace has format {}, and this version reads up to format {}; upgrade Troupe",
                       to_text(format), trace_format));
  }
}

trace_error trace_reader::damaged(const std::string& how) const {
  return {line_number_, fmt::format("the trace is damaged ({}); use another copy, or delete this line and "
                                    "all after it to replay up to here",
                                    how)};
}

bool trace_reader::read_line() {
  line_.clear();
  ++line_number_;
  std::array<char, 4096> block;
  while (true) {
    in_->getline(block.data(), block.size());
    const auto count = static_cast<std::size_t>(in_->gcount());
    if (in_->eof() || in_->bad()) return false;
    const bool ended = !in_->fail();
    line_.append(block.data(), ended ? count - 1 : count);
    if (ended) return true;
    if (line_.size() > longest_trace_line) throw damaged("a line is longer than 256 MB");
    in_->clear();
  }
}

std::optional<recorded_turn> trace_reader::next() {
  if (!read_line()) return {};
  try {
    auto line = parse_exact(line_);
    const auto& time = line.at("ns");
    if (!time.is_number_unsigned() || time.get<std::uint64_t>() > duration::max().count())
      throw std::runtime_error("'ns' is no time");
    recorded_turn read{duration(time.get<std::int64_t>()), line.at("to").get<std::string>(),
                       text_member(line, "from"), line.at("message").get<std::string>()};
    read.input = std::move(line["input"]);
    read.call = std::move(line["call"]);
    read.events = std::move(line["events"]);
    read.birth = std::move(line["birth"]);
    read.planted = line.value("planted", 0);
    for (const auto& happened : read.events)
      complete_ = complete_ || member(happened, "kind") == "run.finished";
    return read;
  } catch (const std::exception& failure) {
    throw damaged(failure.what());
  }
}

}  // namespace troupe
