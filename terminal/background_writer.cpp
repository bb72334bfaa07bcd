#include "terminal/background_writer.hpp"

#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

#include <condition_variable>
#include <csignal>
#include <mutex>
#include <utility>

namespace troupe::terminal {
namespace {

/// Gives up quietly if the reader has gone: the screen is not the record.
void write_or_discard(int fd, std::string_view bytes) {
  while (!bytes.empty()) {
    const auto written = ::write(fd, bytes.data(), bytes.size());
    if (written >= 0) {
      bytes.remove_prefix(static_cast<std::size_t>(written));
    } else if (errno == EAGAIN) {
      pollfd room{fd, POLLOUT, 0};
      ::poll(&room, 1, -1);
    } else if (errno != EINTR) {
      return;
    }
  }
}

}  // namespace

std::thread thread_without_signals(std::function<void()> work) {
  sigset_t blocked;
  sigset_t before;
  sigfillset(&blocked);
  for (const int fault : {SIGSEGV, SIGBUS, SIGFPE, SIGILL}) sigdelset(&blocked, fault);
  pthread_sigmask(SIG_SETMASK, &blocked, &before);
  const auto restore = [](sigset_t* mask) { pthread_sigmask(SIG_SETMASK, mask, nullptr); };
  const std::unique_ptr<sigset_t, decltype(restore)> restorer(&before, restore);
  return std::thread(std::move(work));
}

struct background_writer::shared_state {
  std::mutex mutex;
  std::condition_variable changed;
  std::string queued;
  bool writing = false;
  bool closing = false;

  void write_until_closed(int fd) {
    std::unique_lock lock(mutex);
    while (true) {
      changed.wait(lock, [&] { return closing || !queued.empty(); });
      if (queued.empty()) return;
      const auto bytes = std::exchange(queued, {});
      writing = true;
      lock.unlock();
      write_or_discard(fd, bytes);
      lock.lock();
      writing = false;
      changed.notify_all();
    }
  }
};

background_writer::background_writer(int fd) : state_(std::make_shared<shared_state>()) {
  // The thread may outlive this object and the caller's descriptor.
  thread_ = thread_without_signals([state = state_, own = ::fcntl(fd, F_DUPFD_CLOEXEC, 3)] {
    state->write_until_closed(own);
    ::close(own);
  });
}

background_writer::~background_writer() {
  {
    const std::lock_guard lock(state_->mutex);
    state_->closing = true;
  }
  state_->changed.notify_all();
  if (catch_up(duration::zero())) {
    thread_.join();
  } else {
    thread_.detach();
  }
}

void background_writer::send(const std::string& bytes) {
  if (bytes.empty()) return;
  const std::lock_guard lock(state_->mutex);
  state_->queued += bytes;
  state_->changed.notify_all();
}

std::size_t background_writer::backlog() const {
  const std::lock_guard lock(state_->mutex);
  return state_->queued.size();
}

bool background_writer::catch_up(duration patience) const {
  std::unique_lock lock(state_->mutex);
  return state_->changed.wait_for(lock, patience, [&] { return !state_->writing && state_->queued.empty(); });
}

}  // namespace troupe::terminal
