// Lets the real libserialport open a pseudo-terminal, which has no entry in /sys and no modem lines. These
// functions take the place of the C library's in the test program alone.

#include <fcntl.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <string_view>

namespace troupe::testing {

std::atomic<int> modem_lines = 0;

int pty_lstat(const char* path, struct stat* status) __asm__("lstat");
// Debian 12's libserialport was built when lstat had this name.
int pty_old_lstat(int version, const char* path, struct stat* status) __asm__("__lxstat");
ssize_t pty_readlink(const char* path, char* target, std::size_t size) __asm__("readlink");
int pty_ioctl(int file, unsigned long request, int* argument) __asm__("ioctl");

namespace {

const char* with_stand_in(const char* path) {
  return std::string_view(path).starts_with("/sys/class/tty/pts/") ? "/proc/self" : path;
}

}  // namespace

int pty_lstat(const char* path, struct stat* status) {
  return ::fstatat(AT_FDCWD, with_stand_in(path), status, AT_SYMLINK_NOFOLLOW);
}

int pty_old_lstat(int, const char* path, struct stat* status) {
  return pty_lstat(path, status);
}

ssize_t pty_readlink(const char* path, char* target, std::size_t size) {
  return ::readlinkat(AT_FDCWD, with_stand_in(path), target, size);
}

int pty_ioctl(int file, unsigned long request, int* argument) {
  const auto result = static_cast<int>(::syscall(SYS_ioctl, file, request, argument));
  const bool is_modem_request = request == TIOCMGET || request == TIOCMBIS || request == TIOCMBIC;
  if (result >= 0 || !is_modem_request || (errno != ENOTTY && errno != EINVAL)) return result;
  if (request == TIOCMGET) *argument = modem_lines;
  if (request == TIOCMBIS) modem_lines |= *argument;
  if (request == TIOCMBIC) modem_lines &= ~*argument;
  return 0;
}

}  // namespace troupe::testing
