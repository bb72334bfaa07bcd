#include "records/output_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <cstring>

namespace troupe {

output_file::output_file(std::filesystem::path path)
    : path_(std::move(path)),
      descriptor_(::open(path_.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666)) {
  if (descriptor_ < 0)
    throw std::runtime_error(
        fmt::format("cannot write {}: {}; check the path", path_.string(), std::strerror(errno)));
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

void output_file::flush() {
  for (std::string_view rest = buffer_; !rest.empty() && !failure_;) {
    const auto written = ::write(descriptor_, rest.data(), rest.size());
    if (written >= 0) rest.remove_prefix(static_cast<std::size_t>(written));
    if (written < 0 && errno != EINTR)
      failure_ = fmt::format("cannot write {}: {}", path_.string(), std::strerror(errno));
  }
  buffer_.clear();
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
