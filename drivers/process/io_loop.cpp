#include "drivers/process/io_loop.hpp"

#include <sys/epoll.h>
#include <sys/eventfd.h>

#include <array>
#include <csignal>
#include <system_error>

namespace troupe::process {
namespace {

/// Starting hundreds of processes takes a while, and replies must not wait for all of it.
constexpr int tasks_per_turn = 16;

}  // namespace

io_loop& io_loop::shared() {
  static io_loop loop;
  return loop;
}

io_loop::io_loop() : epoll_(::epoll_create1(EPOLL_CLOEXEC)), wake_(::eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)) {
  watch(wake_, readiness::readable, [this] { run_posted(); });
  // The thread takes no signals: a broken pipe is an error code, and no handler runs in a half-made child.
  sigset_t all;
  sigset_t before;
  ::sigfillset(&all);
  ::pthread_sigmask(SIG_SETMASK, &all, &before);
  thread_ = std::thread([this] { run(); });
  ::pthread_sigmask(SIG_SETMASK, &before, nullptr);
}

io_loop::~io_loop() {
  post([this] { running_ = false; });
  thread_.join();
}

void io_loop::post(task work) {
  std::unique_lock lock(mutex_);
  posted_.push_back(std::move(work));
  const bool is_first = posted_.size() == 1;
  lock.unlock();
  if (is_first) ::eventfd_write(wake_.get(), 1);
}

void io_loop::watch(const owned_fd& fd, readiness wanted, task handler) {
  epoll_event interest{.events = wanted == readiness::readable ? EPOLLIN : EPOLLOUT,
                       .data = {.fd = fd.get()}};
  if (::epoll_ctl(epoll_.get(), EPOLL_CTL_ADD, fd.get(), &interest) != 0) {
    throw std::system_error(errno, std::generic_category(), "cannot watch a process");
  }
  handlers_[fd.get()] = std::make_shared<task>(std::move(handler));
}

void io_loop::unwatch(const owned_fd& fd) {
  if (handlers_.erase(fd.get()) != 0) ::epoll_ctl(epoll_.get(), EPOLL_CTL_DEL, fd.get(), nullptr);
}

io_loop::timer io_loop::after(duration delay, task work) {
  const timer made{std::chrono::steady_clock::now() + std::min(delay, longest_duration), ++timers_made_};
  timers_.emplace(made, std::move(work));
  return made;
}

void io_loop::run() {
  ::pthread_setname_np(::pthread_self(), "troupe-workers");
  std::array<epoll_event, 64> ready{};
  while (running_) {
    const int count = ::epoll_wait(epoll_.get(), ready.data(), ready.size(), milliseconds_to_next_timer());
    for (int i = 0; i < count; ++i) {
      const int fd = ready[i].data.fd;
      const auto found = handlers_.find(fd);
      if (found == handlers_.end()) continue;
      const auto handler = found->second;  // It may unwatch itself.
      if (const auto engine = borrower_.load(); engine != nullptr && count == 1) {
        engine(*handler);
      } else {
        (*handler)();
      }
    }
    run_due_timers();
  }
}

void io_loop::run_posted() {
  eventfd_t ignored = 0;
  ::eventfd_read(wake_.get(), &ignored);
  for (int i = 0; i < tasks_per_turn; ++i) {
    std::unique_lock lock(mutex_);
    if (posted_.empty()) return;
    const auto work = std::move(posted_.front());
    posted_.pop_front();
    lock.unlock();
    work();
  }
  ::eventfd_write(wake_.get(), 1);
}

void io_loop::run_due_timers() {
  while (milliseconds_to_next_timer() == 0) timers_.extract(timers_.begin()).mapped()();
}

int io_loop::milliseconds_to_next_timer() const {
  using namespace std::chrono;
  if (timers_.empty()) return -1;
  const auto left = ceil<milliseconds>(timers_.begin()->first.first - steady_clock::now());
  return static_cast<int>(std::clamp<milliseconds>(left, milliseconds(0), hours(24)).count());
}

}  // namespace troupe::process
