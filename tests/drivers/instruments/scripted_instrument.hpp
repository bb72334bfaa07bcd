#pragma once

#include <algorithm>
#include <deque>
#include <map>

#include "tests/drivers/instruments/far_end.hpp"
#include "tests/drivers/instruments/plugin_under_test.hpp"

namespace troupe::testing {

/// Answers lines in order, from a table. A "|" in an answer holds the rest back until the next line has
/// arrived, which is the worst moment for a late reply.
class scripted_instrument {
 public:
  explicit scripted_instrument(std::string_view kind) : end(make_far_end(kind)) {}

  void run() {
    const auto bytes = end->read();
    if (std::exchange(connection_, end->connections) != connection_) input_ = held_ = output_ = "";
    input_ += bytes;
    for (auto at = input_.find('\n'); at != std::string::npos; at = input_.find('\n')) {
      heard.push_back(input_.substr(0, at));
      input_.erase(0, at + 1);
      if (!is_deaf) answer(heard.back());
    }
    const auto count = std::min(output_.size(), bytes_at_a_time);
    if (count > 0) end->write(output_.substr(0, count));
    output_.erase(0, count);
  }

  std::function<void()> runner() {
    return [this] { run(); };
  }

  std::ptrdiff_t times_heard(const std::string& line) const {
    return std::count(heard.begin(), heard.end(), line);
  }

  std::function<bool()> has_heard(const std::string& line) const {
    return [this, line] { return times_heard(line) > 0; };
  }

  std::unique_ptr<far_end> end;
  std::map<std::string, std::string> answers{
      {"*IDN?", "ACME,X1,#1234,1.0\n"}, {"A?", "1.5\n"}, {"B?", "2.5\n"}};
  /// For lines that are not in the table.
  std::function<std::string(const std::string&)> otherwise = [](const std::string&) { return ""; };
  std::vector<std::string> heard;
  std::size_t bytes_at_a_time = 1024;
  bool is_deaf = false;

 private:
  void answer(const std::string& line) {
    const auto text = answers.contains(line) ? answers[line] : otherwise(line);
    const auto split = text.find('|');
    output_ += std::exchange(held_, split == std::string::npos ? "" : text.substr(split + 1));
    output_ += text.substr(0, split);
  }

  int connection_ = 0;
  std::string input_;
  std::string held_;
  std::string output_;
};

inline call_request scpi_query(const std::string& command) {
  return {.action = "query", .inputs = {{"command", command}}};
}

inline call_request scpi_write(const std::string& command) {
  return {.action = "write", .inputs = {{"command", command}}};
}

struct scpi_bench {
  explicit scpi_bench(std::string_view kind, const std::string& settings = "")
      : meter(kind), plugin(read_scpi_driver, meter.end->setting() + settings, meter.runner()) {}

  json value(const std::string& command) { return plugin.values(scpi_query(command))["value"]; }

  scripted_instrument meter;
  plugin_under_test plugin;
};

}  // namespace troupe::testing
