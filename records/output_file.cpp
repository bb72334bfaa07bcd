#include "records/output_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <cstring>

namespace troupe {

output_file::output_file(std::filesystem::path path, slow_reader reader)
    : path_(std::move(path)),
      descriptor_(::open(path_.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666)) {
  if (descriptor_ < 0)
    throw std::runtime_error(
        fmt::format("cannot write {}: {}; check the path", path_.string(), std::strerror(errno)));
  std::error_code ignored;
  if (reader == slow_reader::is_left_behind && !std::filesystem::is_regular_file(path_, ignored))
    pipe_.emplace(descriptor_);
}

output_file::~output_file() {
  flush();
  ::close(descriptor_);
}

void output_file::write(std::string_view text) {
  constexpr std::size_t largest_buffer = 1U << 18U;
  buffer_ += text;
  if (buffer_.size() >= largest_buffer) flush();
}

void output_file::finish() {
  flush();
  if (!pipe_) return;
  if (!pipe_->drain() || is_left_behind_)
    failure_ = fmt::format("cannot write all of {}: its reader does not keep up", path_.string());
  flush();
}

void output_file::flush() {
  if (pipe_) {
    constexpr std::size_t largest_backlog = 64U << 20U;
    is_left_behind_ = is_left_behind_ || pipe_->backlog() > largest_backlog;
    if (!is_left_behind_ && !failure_) pipe_->send(buffer_);
    if (pipe_->error() != 0)
      failure_ = fmt::format("cannot write {}: {}", path_.string(), std::strerror(pipe_->error()));
    buffer_.clear();
  }
  for (std::string_view rest = buffer_; !rest.empty() && !failure_;) {
    const auto written = ::write(descriptor_, rest.data(), rest.size());
    if (written >= 0) rest.remove_prefix(static_cast<std::size_t>(written));
    if (written < 0 && errno != EINTR)
      failure_ = fmt::format("cannot write {}: {}", path_.string(), std::strerror(errno));
  }
  buffer_.clear();
}

std::streamsize output_stream::xsputn(const char* bytes, std::streamsize count) {
  file.write({bytes, static_cast<std::size_t>(count)});
  return count;
}

int output_stream::overflow(int letter) {
  if (letter != std::char_traits<char>::eof()) file.write(std::string(1, static_cast<char>(letter)));
  return 0;
}

int output_stream::sync() {
  file.flush();
  return 0;
}

void event_file::write(const event& happened) {
  line_.clear();
  append_event_line(line_, happened);
  file_.write(line_);
}

void sink_list::write(const event& happened) {
  for (auto* sink : sinks_) sink->write(happened);
}

void sink_list::sample(const channel_sample& taken) {
  for (auto* sink : sinks_) sink->sample(taken);
}

void sink_list::flush() {
  for (auto* sink : sinks_) sink->flush();
}

std::optional<std::string> sink_list::failure() const {
  for (const auto* sink : sinks_) {
    if (auto reason = sink->failure()) return reason;
  }
  return {};
}

}  // namespace troupe
