#include "records/background_writer.hpp"

#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

#include <atomic>
#include <condition_variable>
#include <csignal>
#include <mutex>
#include <utility>

namespace troupe {
namespace {

/// Returns 0, or the error that made it give up. `written_in_all` shows a waiting thread that the reader is
/// alive.
int write_or_discard(int fd, std::string_view bytes, std::atomic<std::uint64_t>& written_in_all) {
  constexpr std::size_t piece = 1U << 16U;
  while (!bytes.empty()) {
    const auto written = ::write(fd, bytes.data(), std::min(bytes.size(), piece));
    if (written >= 0) {
      written_in_all += static_cast<std::uint64_t>(written);
      bytes.remove_prefix(static_cast<std::size_t>(written));
    } else if (errno == EAGAIN) {
      pollfd room{fd, POLLOUT, 0};
      ::poll(&room, 1, -1);
    } else if (errno != EINTR) {
      return errno;
    }
  }
  return 0;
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
  std::atomic<std::uint64_t> written{0};
  std::atomic<int> error{0};

  void write_until_closed(int fd) {
    std::unique_lock lock(mutex);
    while (true) {
      changed.wait(lock, [&] { return closing || !queued.empty(); });
      if (queued.empty()) return;
      const auto bytes = std::exchange(queued, {});
      writing = true;
      lock.unlock();
      if (const auto failure = write_or_discard(fd, bytes, written)) error = failure;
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

int background_writer::error() const {
  return state_->error;
}

bool background_writer::drain() const {
  constexpr duration patience = std::chrono::seconds(2);
  for (auto before = state_->written.load(); !catch_up(patience);) {
    if (std::exchange(before, state_->written.load()) == state_->written) return false;
  }
  return true;
}

bool background_writer::catch_up(duration patience) const {
  std::unique_lock lock(state_->mutex);
  return state_->changed.wait_for(lock, patience, [&] { return !state_->writing && state_->queued.empty(); });
}

}  // namespace troupe
