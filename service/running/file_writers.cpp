#include "service/running/file_writers.hpp"

#include <fcntl.h>
#include <linux/magic.h>
#include <sys/inotify.h>
#include <sys/vfs.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <cstring>
#include <optional>

namespace troupe::service {
namespace {

/// These refuse a lease that their server has not granted, also when nobody writes.
bool is_on_network(int descriptor) {
  constexpr std::array<std::uint32_t, 4> kinds{NFS_SUPER_MAGIC, SMB_SUPER_MAGIC, 0xFF534D42 /* CIFS */,
                                               0xFE534D42 /* SMB2 */};
  struct statfs system {};
  return ::fstatfs(descriptor, &system) != 0 ||
         std::ranges::count(kinds, static_cast<std::uint32_t>(system.f_type)) != 0;
}

/// Empty if the kernel will not say.
std::optional<bool> has_writer(const std::filesystem::path& file) {
  const int descriptor = ::open(file.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK);
  if (descriptor < 0) return false;
  std::optional<bool> answer;
  // A writer that comes while the lease is held is announced by a signal, and the default one would be fatal.
  if (!is_on_network(descriptor) && ::fcntl(descriptor, F_SETSIG, SIGURG) == 0) {
    if (::fcntl(descriptor, F_SETLEASE, F_RDLCK) == 0) {
      answer = false;
      ::fcntl(descriptor, F_SETLEASE, F_UNLCK);
    } else if (errno == EAGAIN) {
      answer = true;
    }
  }
  ::close(descriptor);
  return answer;
}

}  // namespace

file_writers::file_writers() : changes_(::inotify_init1(IN_NONBLOCK | IN_CLOEXEC)) {}

file_writers::~file_writers() {
  if (changes_ >= 0) ::close(changes_);
}

std::filesystem::path file_writers::first_open(const std::vector<std::filesystem::path>& files) {
  read_changes();
  std::filesystem::path found;
  for (const auto& given : files) {
    std::error_code missing;
    const auto file = std::filesystem::weakly_canonical(given, missing);
    const auto known = has_writer(file);
    if (!known) {
      constexpr auto changes = IN_MODIFY | IN_CLOSE_WRITE | IN_MOVED_TO | IN_MOVED_FROM | IN_DELETE;
      folders_[::inotify_add_watch(changes_, file.parent_path().c_str(), changes)] = file.parent_path();
    }
    if (found.empty() && known.value_or(unclosed_.contains(file))) found = given;
  }
  return found;
}

void file_writers::read_changes() {
  std::array<char, 1U << 14U> bytes{};
  for (ssize_t count = 0; (count = ::read(changes_, bytes.data(), bytes.size())) > 0;) {
    for (std::size_t at = 0; at < static_cast<std::size_t>(count);) {
      inotify_event change{};
      std::memcpy(&change, &bytes.at(at), sizeof change);
      const auto file = folders_[change.wd] / (change.len == 0 ? "" : &bytes.at(at + sizeof change));
      if ((change.mask & IN_MODIFY) != 0) {
        unclosed_.insert(file);
      } else {
        unclosed_.erase(file);
      }
      // A file whose closing was dropped would count as open for ever.
      if ((change.mask & IN_Q_OVERFLOW) != 0) unclosed_.clear();
      at += sizeof change + change.len;
    }
  }
}

}  // namespace troupe::service
