#pragma once

#include <optional>
#include <vector>

#include "messages/event.hpp"
#include "records/store/files.hpp"

namespace troupe::store {

inline constexpr const char* events_name = "events.jsonl";
inline constexpr const char* samples_name = "samples.jsonl";
inline constexpr const char* trace_name = "trace.jsonl";

/// The name of a frozen copy: `role` with the extension of `original`, which decides how it is read.
std::string frozen_name(std::string_view role, const fs::path& original);

/// Whether a process is still writing this bundle.
bool is_live(const fs::path& bundle);

/// Lines on their way to one file, which is created with the first of them.
class line_file {
 public:
  explicit line_file(fs::path path) : path_(std::move(path)) {}

  std::string& waiting() { return waiting_; }
  std::uint64_t written() const { return written_; }
  /// Throws once if writing fails. The file then takes no more, so that it has no hole.
  void write_out();

 private:
  fs::path path_;
  std::optional<open_file> file_;
  std::string waiting_;
  std::uint64_t written_ = 0;
  bool broken_ = false;
};

/// The folder of one run while it is written. It counts as live for as long as this object exists.
class bundle_writer {
 public:
  bundle_writer(const fs::path& data_folder, std::int64_t started_ms);

  /// Relative to the data folder.
  const std::string& name() const { return name_; }
  const fs::path& path() const { return path_; }
  bool has_moved() const { return folder_.has_moved(); }

  void add(const event& happened) { append_event_line(events_.waiting(), happened); }
  void add(const channel_sample& taken);
  std::size_t waiting_bytes() { return events_.waiting().size() + samples_.waiting().size(); }
  std::uint64_t written_bytes() const { return events_.written() + samples_.written(); }

  /// Hands the lines to the kernel, without waiting for the disk.
  void write_out();

  /// Copies a file in, and returns the copy's path relative to the data folder.
  std::string attach(std::string_view name, open_file& source);
  void sync_attachments();

 private:
  std::string name_;
  fs::path path_;
  open_file folder_;
  line_file events_;
  line_file samples_;
  std::size_t attached_ = 0;
  std::vector<fs::path> unsynced_;
};

}  // namespace troupe::store
