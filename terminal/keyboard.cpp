#include "terminal/keyboard.hpp"

#include <poll.h>
#include <termios.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <csignal>
#include <cstdlib>

namespace troupe::terminal {
namespace {

constexpr std::array fatal_signals{SIGHUP, SIGINT, SIGQUIT, SIGILL,  SIGABRT,
                                   SIGBUS, SIGFPE, SIGSEGV, SIGPIPE, SIGTERM};

// Signal handlers can reach only globals.
termios original_mode;
std::atomic<pid_t> mode_owner = 0;
std::atomic<int> changed_terminal = -1;

void restore_mode() {
  if (mode_owner != ::getpid()) return;
  if (const int fd = changed_terminal.exchange(-1); fd >= 0) ::tcsetattr(fd, TCSANOW, &original_mode);
}

void restore_mode_and_die(int signal) {
  restore_mode();
  std::signal(signal, SIG_DFL);
  std::raise(signal);
}

/// Leaves alone the signals that the program handles or ignores.
void swap_fatal_handlers(void (*from)(int), void (*to)(int)) {
  for (const int signal : fatal_signals) {
    struct sigaction action {};
    if (::sigaction(signal, nullptr, &action) != 0 || action.sa_handler != from) continue;
    action.sa_handler = to;
    ::sigaction(signal, &action, nullptr);
  }
}

}  // namespace

keyboard::keyboard(int fd) : fd_(fd) {
  [[maybe_unused]] static const int registered = std::atexit(restore_mode);
  swap_fatal_handlers(SIG_DFL, restore_mode_and_die);
  claim();
}

keyboard::~keyboard() {
  // Keys meant for a prompt must not reach the shell.
  if (const int fd = changed_terminal; fd >= 0) ::tcflush(fd, TCIFLUSH);
  restore_mode();
  swap_fatal_handlers(restore_mode_and_die, SIG_DFL);
}

int keyboard::claim() {
  if (claimed_) return fd_;
  if (const auto foreground = ::tcgetpgrp(fd_); foreground > 0 && foreground != ::getpgrp()) return -1;
  claimed_ = true;
  if (::tcgetattr(fd_, &original_mode) != 0) return fd_;
  auto mode = original_mode;
  mode.c_lflag = (mode.c_lflag & ~static_cast<tcflag_t>(ICANON | ECHO)) | ISIG;
  mode.c_iflag &= ~static_cast<tcflag_t>(ICRNL);
  mode.c_cc[VMIN] = 1;
  mode.c_cc[VTIME] = 0;
  // Ctrl-Z would leave the shell in this mode, and the bench with nobody watching it.
  mode.c_cc[VSUSP] = _POSIX_VDISABLE;
  mode_owner = ::getpid();
  changed_terminal = fd_;
  ::tcsetattr(fd_, TCSANOW, &mode);
  return fd_;
}

std::string keyboard::read() {
  pollfd typed{claim(), POLLIN, 0};
  if (::poll(&typed, 1, 0) <= 0) return {};
  std::array<char, 4096> bytes{};
  const auto count = ::read(fd_, bytes.data(), bytes.size());
  if (count > 0) return {bytes.data(), static_cast<std::size_t>(count)};
  if (count == 0 || (errno != EINTR && errno != EAGAIN)) fd_ = -1;
  return {};
}

}  // namespace troupe::terminal
