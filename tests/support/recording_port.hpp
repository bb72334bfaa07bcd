#pragma once

#include <fmt/format.h>

#include <chrono>
#include <condition_variable>
#include <map>
#include <mutex>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "drivers/driver.hpp"

namespace troupe::testing {

/// Collects all that a driver sends, and lets a test wait for it. A wait that lasts a minute throws.
class recording_port : public driver_port {
 public:
  struct log_line {
    call_id id;
    severity level;
    std::string text;
  };

  void reply(call_id id, call_reply result) override {
    record([&] { replies_[id].push_back(std::move(result)); });
  }

  /// There is no clock here, so the reply is recorded at once.
  void reply_after(duration, call_id id, call_reply result) override {
    record([&] { replies_[id] = {std::move(result)}; });
  }

  void log(call_id id, severity level, std::string text) override {
    record([&] { logs_.push_back({id, level, std::move(text)}); });
  }

  void notify(call_id id, json news) override {
    record([&] { news_[id].push_back(std::move(news)); });
  }

  void died(std::string cause) override {
    record([&] { deaths_.push_back(std::move(cause)); });
  }

  /// The causes so far, once there are at least so many.
  std::vector<std::string> deaths(std::size_t least = 0) {
    const auto lock = wait("a death", [&] { return deaths_.size() >= least; });
    return deaths_;
  }

  /// Also throws if the call has had more than one reply.
  call_reply wait_for_reply(call_id id) {
    const auto lock = wait(fmt::format("a reply to call {}", id), [&] { return !replies_[id].empty(); });
    if (replies_[id].size() > 1) throw std::runtime_error(fmt::format("call {} had several replies", id));
    return replies_[id].front();
  }

  /// The first log line that contains `part`.
  log_line wait_for_log(std::string_view part) {
    std::size_t at = 0;
    const auto lock = wait(fmt::format("a log line with '{}'", part), [&] {
      while (at < logs_.size() && logs_[at].text.find(part) == std::string::npos) ++at;
      return at < logs_.size();
    });
    return logs_[at];
  }

  /// The call's notification number `index`, from 0.
  json wait_for_news(call_id id, std::size_t index = 0) {
    const auto lock = wait(fmt::format("news of call {}", id), [&] { return news_[id].size() > index; });
    return news_[id][index];
  }

  std::size_t reply_count(call_id id) {
    const std::lock_guard lock(mutex_);
    return replies_[id].size();
  }

  std::vector<log_line> logs() {
    const std::lock_guard lock(mutex_);
    return logs_;
  }

 private:
  template <class Change>
  void record(Change change) {
    const std::lock_guard lock(mutex_);
    change();
    changed_.notify_all();
  }

  template <class Condition>
  std::unique_lock<std::mutex> wait(const std::string& what, Condition holds) {
    std::unique_lock lock(mutex_);
    if (!changed_.wait_for(lock, std::chrono::minutes(1), holds)) {
      throw std::runtime_error("gave up waiting for " + what);
    }
    return lock;
  }

  std::mutex mutex_;
  std::condition_variable changed_;
  std::map<call_id, std::vector<call_reply>> replies_;
  std::map<call_id, std::vector<json>> news_;
  std::vector<log_line> logs_;
  std::vector<std::string> deaths_;
};

}  // namespace troupe::testing
