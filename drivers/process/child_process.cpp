#include "drivers/process/child_process.hpp"

#include <fmt/format.h>
#include <poll.h>
#include <sys/ioctl.h>

#include <array>
#include <csignal>

namespace troupe::process {
namespace {

constexpr std::size_t most_unread_input = 16 << 20;
constexpr std::size_t last_lines_kept = 20;
constexpr auto time_to_exit = std::chrono::seconds(1);

/// One read in each turn of the loop, so that a flood from one child cannot starve the others.
using read_chunk = std::array<char, 64 * 1024>;

/// Empty if there is nothing yet; nothing at the end of the stream.
std::optional<std::string_view> read_some(const owned_fd& fd, read_chunk& buffer) {
  const auto count = ::read(fd.get(), buffer.data(), buffer.size());
  if (count > 0) return std::string_view(buffer.data(), count);
  if (count < 0 && errno == EAGAIN) return std::string_view();
  return {};
}

int reads_to_drain(const owned_fd& fd) {
  int bytes = 0;
  ::ioctl(fd.get(), FIONREAD, &bytes);
  return bytes / static_cast<int>(sizeof(read_chunk)) + 1;
}

/// A line of the stack that Python prints when it crashes, for a frame of Troupe's or of its bootstrap.
bool is_embedded_frame(std::string_view line) {
  return line.starts_with(R"(  File "<troupe>", line )") ||
         line.starts_with(R"(  File "<string>", line 1 in )");
}

bool is_readable(const owned_fd& fd) {
  pollfd wanted{.fd = fd.get(), .events = POLLIN};
  return ::poll(&wanted, 1, 0) > 0;
}

}  // namespace

std::shared_ptr<child_process> child_process::start(const launch_spec& spec,
                                                    std::shared_ptr<child_listener> listener) {
  return adopt(launch(spec), std::move(listener));
}

std::shared_ptr<child_process> child_process::adopt(launched running,
                                                    std::shared_ptr<child_listener> listener) {
  auto child = std::make_shared<child_process>(std::move(running), std::move(listener));
  try {
    child->watch(child->running_.exited, io_loop::readiness::readable, &child_process::await_session);
    if (child->running_.output)
      child->watch(child->running_.output, io_loop::readiness::readable, &child_process::read_output);
    child->watch(child->running_.errors, io_loop::readiness::readable, &child_process::read_errors);
  } catch (const std::runtime_error&) {
    child->close(child->running_.exited);
    child->close(child->running_.output);
    ::kill(-child->running_.pid, SIGKILL);
    reap(child->running_);
    throw;
  }
  return child;
}

child_process::child_process(launched running, std::shared_ptr<child_listener> listener)
    : running_(std::move(running)), listener_(std::move(listener)) {}

void child_process::send(std::string_view line) {
  if (is_ending()) return;
  if (unsent_.size() - sent_ > most_unread_input) {
    return kill(fmt::format("left more than {} MB of its standard input unread", most_unread_input >> 20));
  }
  unsent_.erase(0, std::exchange(sent_, 0));
  unsent_ += line;
  if (!awaits_room_) write_input();
}

void child_process::kill(std::string cause) {
  if (cause_ || !listener_) return;
  cause_ = std::move(cause);
  signal(SIGKILL, true);
}

void child_process::signal(int number, bool whole_group) const {
  if (has_exited_) return;
  // A process that has only just been forked has no group of its own yet.
  if (!whole_group || ::kill(-running_.pid, number) != 0) ::kill(running_.pid, number);
}

void child_process::watch(const owned_fd& fd, io_loop::readiness wanted, void (child_process::*handler)()) {
  loop_.watch(fd, wanted, [self = shared_from_this(), handler] { (*self.*handler)(); });
}

void child_process::close(owned_fd& fd) {
  loop_.unwatch(fd);
  fd = {};
}

void child_process::write_input() {
  const auto count = ::write(running_.input.get(), unsent_.data() + sent_, unsent_.size() - sent_);
  if (count < 0 && errno != EAGAIN) {
    close(running_.input);
    return expect_exit("closed its standard input");
  }
  if (count > 0) sent_ += count;
  const bool has_more = sent_ < unsent_.size();
  if (has_more && !awaits_room_)
    watch(running_.input, io_loop::readiness::writable, &child_process::write_input);
  if (!has_more) {
    loop_.unwatch(running_.input);
    unsent_.clear();
    unsent_.shrink_to_fit();
    sent_ = 0;
  }
  awaits_room_ = has_more;
}

void child_process::read_output() {
  if (!running_.output) return;
  read_chunk buffer;
  const auto bytes = read_some(running_.output, buffer);
  if (!bytes) {
    close(running_.output);
    return expect_exit("closed its standard output");
  }
  if (bytes->find('\n') != std::string_view::npos) {
    read_errors();
    flush_errors();
  }
  messages_.feed(*bytes, [this](std::string_view line, bool is_whole) {
    if (!is_whole) kill(fmt::format("sent a line longer than {} MB", longest_message >> 20));
    if (!cause_) listener_->on_message(line);
  });
}

void child_process::read_errors() {
  if (!running_.errors) return;
  read_chunk buffer;
  const auto bytes = read_some(running_.errors, buffer);
  if (!bytes) return close(running_.errors);
  printed_.feed(*bytes, [this](std::string_view line, bool) { pass_printed(line); });
}

void child_process::flush_errors() {
  if (const auto rest = printed_.take_partial(); !rest.empty()) pass_printed(rest);
}

void child_process::pass_printed(std::string_view line) {
  if (is_embedded_frame(line)) return;
  if (line.ends_with('\r')) line.remove_suffix(1);
  if (last_printed_.size() == last_lines_kept) last_printed_.pop_front();
  if (!line.empty()) last_printed_.emplace_back(line.substr(0, 300));
  listener_->on_printed(line);
}

/// A dying process closes its streams just before its exit shows, and the exit is the better explanation.
void child_process::expect_exit(const char* otherwise) {
  if (is_ending()) return;
  hang_up_timer_ = loop_.after(time_to_exit, [self = shared_from_this(), otherwise] {
    if (!self->has_exited_) self->kill(otherwise);
  });
}

/// `running_.exited` stands first for the child, and then in turn for each process that it left behind.
void child_process::await_session() {
  if (!is_readable(running_.exited)) return;
  if (!std::exchange(has_exited_, true) && running_.is_forked) status_ = reap(running_);
  close(running_.exited);
  // Hundreds of forks end at once, and the search is slow. One that left in good order took its group along.
  if (status_ != 0) running_.exited = kill_session(running_.pid);
  if (!running_.exited) return finish();
  watch(running_.exited, io_loop::readiness::readable, &child_process::await_session);
}

void child_process::finish() {
  for (int left = reads_to_drain(running_.output); left > 0; --left) read_output();
  for (int left = reads_to_drain(running_.errors); left > 0; --left) read_errors();
  flush_errors();
  for (auto* stream : {&running_.input, &running_.output, &running_.errors}) close(*stream);
  running_.lifeline = {};
  if (hang_up_timer_) loop_.cancel(*hang_up_timer_);

  if (!running_.is_forked) status_ = reap(running_);
  auto exit = describe_exit(status_);
  if (!last_printed_.empty()) exit += fmt::format("; it last printed:\n{}", fmt::join(last_printed_, "\n"));
  std::exchange(listener_, nullptr)->on_ended(cause_.value_or(exit));
}

}  // namespace troupe::process
