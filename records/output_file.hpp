#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "records/event_sink.hpp"

namespace troupe {

/// A file that is written as a run goes. After a failed write it drops the rest, and says why.
class output_file {
 public:
  /// Throws std::runtime_error if the file cannot be created.
  explicit output_file(std::filesystem::path path);
  output_file(const output_file&) = delete;
  output_file& operator=(const output_file&) = delete;
  ~output_file();

  void write(std::string_view text);
  void flush();
  const std::optional<std::string>& failure() const { return failure_; }

 private:
  std::filesystem::path path_;
  int descriptor_;
  std::string buffer_;
  std::optional<std::string> failure_;
};

/// Writes events as JSON Lines.
class event_file : public event_sink {
 public:
  explicit event_file(const std::filesystem::path& path) : file_(path) {}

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
