#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include <ostream>

#include "records/background_writer.hpp"
#include "records/event_sink.hpp"

namespace troupe {

/// What a pipe's reader may do to the writer. A simulation can wait for it, and a bench cannot.
enum class slow_reader : std::uint8_t { is_waited_for, is_left_behind };

/// A file that is written as a run goes. After a failed write it drops the rest, and says why.
class output_file {
 public:
  /// Throws std::runtime_error if the file cannot be created.
  explicit output_file(std::filesystem::path path, slow_reader reader = slow_reader::is_waited_for);
  output_file(const output_file&) = delete;
  output_file& operator=(const output_file&) = delete;
  ~output_file();

  void write(std::string_view text);
  void flush();
  /// Flushes for the last time. A reader that was left behind is a failure only now, so that it stops no job.
  void finish();
  const std::optional<std::string>& failure() const { return failure_; }

 private:
  std::filesystem::path path_;
  int descriptor_;
  std::string buffer_;
  /// Set for a pipe or a terminal whose reader may be left behind.
  std::optional<background_writer> pipe_;
  bool is_left_behind_ = false;
  std::optional<std::string> failure_;
};

/// An `output_file` for code that writes to a stream.
class output_stream : private std::streambuf, public std::ostream {
 public:
  output_stream(const std::filesystem::path& path, slow_reader reader)
      : std::ostream(this), file(path, reader) {}

  output_file file;

 private:
  std::streamsize xsputn(const char* bytes, std::streamsize count) override;
  int overflow(int letter) override;
  int sync() override;
};

/// Writes events as JSON Lines.
class event_file : public event_sink {
 public:
  explicit event_file(const std::filesystem::path& path, slow_reader reader = slow_reader::is_waited_for)
      : file_(path, reader) {}

  void finish() { file_.finish(); }

  void write(const event& happened) override;
  void flush() override { file_.flush(); }
  std::optional<std::string> failure() const override { return file_.failure(); }

 private:
  output_file file_;
  std::string line_;
};

/// Passes everything on to several sinks, in order.
class sink_list : public event_sink {
 public:
  void add(event_sink& sink) { sinks_.push_back(&sink); }

  void write(const event& happened) override;
  void sample(const channel_sample& taken) override;
  void flush() override;
  std::optional<std::string> failure() const override;

 private:
  std::vector<event_sink*> sinks_;
};

}  // namespace troupe
