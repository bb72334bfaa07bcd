#pragma once

#include <chrono>
#include <filesystem>
#include <functional>
#include <string>
#include <string_view>

/// Files that must reach the disk. Every failure is a std::system_error that names the file.
namespace troupe::store {

namespace fs = std::filesystem;

/// An open file or folder, which child processes do not inherit.
class open_file {
 public:
  enum class mode { read, replace, update };

  open_file(fs::path path, mode how);
  open_file(const open_file&) = delete;
  open_file& operator=(const open_file&) = delete;
  ~open_file();

  void write(std::string_view bytes);
  /// Writes at that place, and leaves the position for `write` as it is.
  void write_at(std::size_t offset, std::string_view bytes);
  /// Hands the rest of the file to `take`, a piece at a time.
  void read(const std::function<void(std::string_view)>& take);
  void sync();
  /// Starts writing to the disk without waiting, so that several files can share one wait.
  void start_sync() const;
  void cut_at(std::size_t size);
  /// Drops whatever follows the last newline.
  void cut_torn_line();
  /// Whether its path now leads nowhere, or to another file.
  bool has_moved() const;

  /// Takes a lock that lasts until the file is closed or the process dies. False if it stayed taken.
  bool lock(bool exclusive, std::chrono::milliseconds patience = {});
  void unlock() const;

  /// A mark is apart from the lock, and stops nobody. It lasts until the file is closed or the process dies.
  void mark();
  /// Whether another `open_file`, in any process, has marked the same file. True if that cannot be told.
  bool is_marked() const;

 private:
  [[noreturn]] void fail(const char* doing) const;

  fs::path path_;
  int descriptor_;
};

std::string read_file(const fs::path& path);
void write_file(const fs::path& path, std::string_view bytes);
void sync_path(const fs::path& path);

/// Makes the folder and its missing parents, so that they survive a power cut.
void make_folder(const fs::path& folder);

/// At most 60 letters, digits, `.`, `_` and `-`, starting with neither `.` nor `-`. The extension is kept.
std::string safe_file_name(std::string_view name);

}  // namespace troupe::store
