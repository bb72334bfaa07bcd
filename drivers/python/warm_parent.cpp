#include "drivers/python/warm_parent.hpp"

#include <fmt/format.h>
#include <sys/socket.h>

#include <csignal>
#include <cstring>
#include <system_error>

#include "config/text.hpp"

namespace troupe::python {
namespace {

using process::io_loop;
using process::owned_fd;

constexpr auto longest_import = std::chrono::seconds(15);

std::string json_line(const json& message) {
  std::string line;
  append_exact(line, message);
  return line += '\n';
}

/// What the parent sends for each fork, with the descriptors: input, output, errors, exit and a plug's mark.
struct birth_notice {
  std::int64_t order = 0;
  /// Or the negated errno.
  std::int64_t pid = 0;
};

std::optional<birth_notice> receive_notice(const owned_fd& socket, std::vector<owned_fd>& descriptors) {
  birth_notice notice;
  iovec content{&notice, sizeof notice};
  alignas(cmsghdr) std::array<char, CMSG_SPACE(5 * sizeof(int))> control{};
  msghdr message{
      .msg_iov = &content, .msg_iovlen = 1, .msg_control = control.data(), .msg_controllen = control.size()};
  if (::recvmsg(socket.get(), &message, MSG_DONTWAIT | MSG_CMSG_CLOEXEC) != sizeof notice) return {};
  const auto* header = CMSG_FIRSTHDR(&message);
  for (auto at = CMSG_LEN(0); header != nullptr && at < header->cmsg_len; at += sizeof(int)) {
    int fd = -1;
    std::memcpy(&fd, control.data() + at, sizeof fd);
    descriptors.push_back(process::renumbered(owned_fd(fd)));
  }
  if ((message.msg_flags & MSG_CTRUNC) != 0) notice.pid = -EMFILE;
  return notice;
}

}  // namespace

void forked_child::send(const json& message) {
  child_ ? child_->send(json_line(message)) : void(unsent_ += json_line(message));
}

void forked_child::interrupt() {
  child_ ? child_->signal(SIGUSR2, false) : kill("was stopped before it had started");
}

void forked_child::kill(std::string cause) {
  if (child_) return child_->kill(std::move(cause));
  if (std::exchange(has_ended_, true)) return;
  io_loop::shared().post([self = shared_from_this(), cause = std::move(cause)] { self->on_ended(cause); });
}

pid_t forked_child::caller() const {
  pid_t marked = 0;
  return caller_mark_ && ::pread(caller_mark_.get(), &marked, sizeof marked, 0) == sizeof marked ? marked : 0;
}

/// A child that nobody wants any more has been sent nothing, and exits when its input closes here.
void forked_child::arrive(process::launched running, owned_fd caller_mark) {
  if (has_ended_) return;
  pid_ = running.pid;
  caller_mark_ = std::move(caller_mark);
  try {
    child_ = process::child_process::adopt(std::move(running), shared_from_this());
  } catch (const std::runtime_error& fault) {
    return kill(fmt::format("could not start: {}", fault.what()));
  }
  if (!unsent_.empty()) child_->send(std::exchange(unsent_, {}));
  if (on_.arrived) on_.arrived();
}

void forked_child::on_message(std::string_view line) {
  json message;
  try {
    message = parse_exact(line);
  } catch (const std::runtime_error& fault) {
    return kill(fmt::format("sent garbage ({}): {}", fault.what(), printable(line.substr(0, 200))));
  }
  if (!message.contains("log")) return on_.heard(message);
  const auto level = text_member(message, "level");
  on_.logged(level == "error"     ? severity::error
             : level == "warning" ? severity::warning
                                  : severity::info,
             text_member(message, "log"));
}

void forked_child::on_printed(std::string_view line) {
  if (on_.logged) on_.logged(severity::info, line);
}

void forked_child::on_ended(const std::string& cause) {
  has_ended_ = true;
  child_.reset();
  caller_mark_ = {};
  std::exchange(on_, {}).ended(cause);
}

warm_parent::warm_parent(process::launch_spec launch, std::shared_ptr<code::frozen_code> modules,
                         json procedure)
    : launch_(std::move(launch)), modules_(std::move(modules)), procedure_(std::move(procedure)) {}

std::shared_ptr<forked_child> warm_parent::fork(json order, forked_child::handlers on) {
  auto child = std::make_shared<forked_child>(std::move(on));
  order["order"] = ++last_order_;
  if (process_) process_->send(json_line(order));
  unborn_[last_order_] = {std::move(order), child};
  if (!process_) start();
  return child;
}

void warm_parent::close() {
  closed_ = true;
  io_loop::shared().cancel(import_deadline_);
  // Without waiting for its end, which the loop may not live to see.
  if (const auto process = std::exchange(process_, {})) process->kill("was shut down");
}

void warm_parent::start() {
  if (closed_) return abandon_orders("was shut down");
  try {
    std::array<int, 2> ends{};
    if (::socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends.data()) != 0)
      throw std::system_error(errno, std::generic_category(), "cannot open a socket");
    socket_ = process::renumbered(owned_fd(ends[0]));
    const auto far_end = process::renumbered(owned_fd(ends[1]));
    auto launch = modules_->with_modules(launch_);
    launch.extra_descriptor = far_end.get();
    io_loop::shared().watch(socket_, io_loop::readiness::readable,
                            [self = shared_from_this()] { self->receive_child(); });
    process_ = process::child_process::start(launch, shared_from_this());
  } catch (const std::runtime_error& fault) {
    io_loop::shared().unwatch(socket_);
    return abandon_orders(fmt::format("could not start: {}", fault.what()));
  }
  process_->send(json_line(procedure_));
  for (const auto& [number, waiting] : unborn_) process_->send(json_line(waiting.order));
}

void warm_parent::receive_child() {
  std::vector<owned_fd> fds;
  errno = 0;
  const auto notice = receive_notice(socket_, fds);
  if (!notice && errno != EAGAIN) io_loop::shared().unwatch(socket_);
  const auto born = unborn_.extract(notice ? static_cast<std::uint64_t>(notice->order) : 0);
  if (!born) return;
  has_forked_ = true;
  auto& child = *born.mapped().child;
  if (notice->pid < 0)
    return child.kill("could not start: " + std::generic_category().message(static_cast<int>(-notice->pid)));
  fds.resize(5);
  child.arrive({.pid = static_cast<pid_t>(notice->pid),
                .input = std::move(fds[0]),
                .output = std::move(fds[1]),
                .errors = std::move(fds[2]),
                .exited = std::move(fds[3]),
                .is_forked = true},
               std::move(fds[4]));
}

void warm_parent::abandon_orders(const std::string& cause) {
  for (const auto& [number, waiting] : std::exchange(unborn_, {})) waiting.child->kill(cause);
}

/// Each line is the place of the import that begins, or anything else once all are done.
void warm_parent::on_message(std::string_view line) {
  io_loop::shared().cancel(import_deadline_);
  const auto place = parse_number(line);
  importing_ = place ? std::optional(static_cast<std::size_t>(*place)) : std::nullopt;
  if (!importing_) return;
  import_deadline_ = io_loop::shared().after(longest_import, [self = shared_from_this()] {
    // The later ones may well hang on the same thing, and the plugs' deadlines are running.
    auto& imports = self->procedure_["imports"];
    while (imports.size() > *self->importing_ + 1) imports.erase(imports.size() - 1);
    self->process_->kill("took too long to import a module");
  });
}

void warm_parent::on_printed(std::string_view line) {
  if (!unborn_.empty()) unborn_.begin()->second.child->on_printed(line);
}

void warm_parent::on_ended(const std::string& cause) {
  io_loop::shared().cancel(import_deadline_);
  io_loop::shared().unwatch(socket_);
  socket_ = {};
  process_.reset();
  // Its children die with it, so teardown may have asked for new ones before its own end was seen.
  if (std::exchange(has_forked_, false) && !unborn_.empty()) return start();
  const auto culprit = std::exchange(importing_, {});
  auto& imports = procedure_["imports"];
  if (!culprit || *culprit >= imports.size())
    return abandon_orders("could not start, because Python " + cause);
  imports.erase(*culprit);
  start();
}

}  // namespace troupe::python
