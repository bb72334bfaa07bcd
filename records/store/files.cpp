#include "records/store/files.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <system_error>
#include <thread>

namespace troupe::store {
namespace {

constexpr std::size_t piece_bytes = 65'536;

int open_flags(open_file::mode how) {
  // Without O_NONBLOCK, opening a named pipe would wait for its other end.
  if (how == open_file::mode::read) return O_RDONLY | O_NONBLOCK;
  return how == open_file::mode::replace ? O_WRONLY | O_CREAT | O_TRUNC : O_RDWR;
}

}  // namespace

open_file::open_file(fs::path path, mode how)
    : path_(std::move(path)), descriptor_(::open(path_.c_str(), open_flags(how) | O_CLOEXEC, 0666)) {
  if (descriptor_ < 0) fail(how == mode::read ? "read" : "write");
}

open_file::~open_file() {
  ::close(descriptor_);
}

void open_file::fail(const char* doing) const {
  const int cause = errno;
  throw std::system_error(cause, std::generic_category(),
                          std::string("cannot ") + doing + " '" + path_.string() + "'");
}

void open_file::write(std::string_view bytes) {
  while (!bytes.empty()) {
    const auto written = ::write(descriptor_, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) fail("write");
    if (written > 0) bytes.remove_prefix(static_cast<std::size_t>(written));
  }
}

void open_file::write_at(std::size_t offset, std::string_view bytes) {
  while (!bytes.empty()) {
    const auto written = ::pwrite(descriptor_, bytes.data(), bytes.size(), static_cast<off_t>(offset));
    if (written < 0 && errno != EINTR) fail("write");
    const auto count = static_cast<std::size_t>(std::max<ssize_t>(written, 0));
    bytes.remove_prefix(count);
    offset += count;
  }
}

void open_file::read(const std::function<void(std::string_view)>& take) {
  std::array<char, piece_bytes> piece;
  while (const auto got = ::read(descriptor_, piece.data(), piece.size())) {
    if (got < 0 && errno != EINTR) fail("read");
    if (got > 0) take({piece.data(), static_cast<std::size_t>(got)});
  }
}

void open_file::sync() {
  // EINVAL: this file system has no such thing for a folder.
  if (::fsync(descriptor_) != 0 && errno != EINVAL) fail("save");
}

void open_file::start_sync() const {
  ::sync_file_range(descriptor_, 0, 0, SYNC_FILE_RANGE_WRITE);
}

void open_file::cut_at(std::size_t size) {
  if (::ftruncate(descriptor_, static_cast<off_t>(size)) != 0) fail("shorten");
}

void open_file::cut_torn_line() {
  std::array<char, piece_bytes> piece;
  auto end = ::lseek(descriptor_, 0, SEEK_END);
  while (end > 0) {
    const auto length = std::min(static_cast<std::size_t>(end), piece.size());
    end -= static_cast<off_t>(length);
    if (::pread(descriptor_, piece.data(), length, end) != static_cast<ssize_t>(length)) fail("read");
    const auto newline = std::string_view(piece.data(), length).rfind('\n');
    if (newline == std::string_view::npos) continue;
    end += static_cast<off_t>(newline) + 1;
    break;
  }
  if (::ftruncate(descriptor_, end) != 0) fail("write");
}

bool open_file::has_moved() const {
  struct stat opened {};
  struct stat named {};
  return ::fstat(descriptor_, &opened) != 0 || ::stat(path_.c_str(), &named) != 0 ||
         opened.st_dev != named.st_dev || opened.st_ino != named.st_ino;
}

bool open_file::lock(bool exclusive, std::chrono::milliseconds patience) {
  // flock has no timeout, and a holder that was suspended must not hang the line.
  const auto deadline = std::chrono::steady_clock::now() + patience;
  while (::flock(descriptor_, (exclusive ? LOCK_EX : LOCK_SH) | LOCK_NB) != 0) {
    if (errno != EWOULDBLOCK) fail("lock");
    if (std::chrono::steady_clock::now() >= deadline) return false;
    std::this_thread::sleep_for(std::chrono::milliseconds(2));
  }
  return true;
}

void open_file::unlock() const {
  ::flock(descriptor_, LOCK_UN);
}

void open_file::mark() {
  struct flock whole {};
  whole.l_type = F_RDLCK;
  if (::fcntl(descriptor_, F_OFD_SETLK, &whole) != 0) fail("lock");
}

bool open_file::is_marked() const {
  struct flock whole {};
  whole.l_type = F_WRLCK;
  return ::fcntl(descriptor_, F_OFD_GETLK, &whole) != 0 || whole.l_type != F_UNLCK;
}

std::string read_file(const fs::path& path) {
  std::string bytes;
  open_file(path, open_file::mode::read).read([&](std::string_view piece) { bytes += piece; });
  return bytes;
}

void write_file(const fs::path& path, std::string_view bytes) {
  open_file(path, open_file::mode::replace).write(bytes);
}

void sync_path(const fs::path& path) {
  open_file(path, open_file::mode::read).sync();
}

void make_folder(const fs::path& folder) {
  if (fs::is_directory(folder)) return;
  const auto parent = fs::absolute(folder).parent_path();
  make_folder(parent);
  std::error_code failure;
  fs::create_directory(folder, failure);
  if (failure) throw std::system_error(failure, "cannot create '" + folder.string() + "'");
  sync_path(parent);
}

std::string safe_file_name(std::string_view name) {
  constexpr std::size_t longest = 60;
  constexpr std::size_t kept_tail = 15;
  std::string safe;
  for (const char letter : name) {
    const bool plain = (letter >= 'a' && letter <= 'z') || (letter >= 'A' && letter <= 'Z') ||
                       (letter >= '0' && letter <= '9');
    if (plain || (!safe.empty() && (letter == '.' || letter == '-'))) {
      safe += letter;
    } else if (!safe.ends_with('_')) {
      safe += '_';
    }
  }
  if (safe.size() > longest) safe.erase(longest - kept_tail, safe.size() - longest);
  if (safe.empty() || safe.ends_with('.')) safe.replace(safe.empty() ? 0 : safe.size() - 1, 1, "_");
  return safe;
}

}  // namespace troupe::store
