#pragma once

#include <thread>

#include "drivers/instruments/instruments.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/recording_port.hpp"

namespace troupe::testing {

struct read_plugin {
  configured_driver configured;
  /// All diagnostics, one to a line.
  std::string faults;
};

inline read_plugin read_settings(driver_reader* reader, const std::string& toml) {
  diagnostics found;
  const reporter report(found, "station.toml");
  const auto table = parse_document({"station.toml", toml}, found).value();
  fields settings(table, report, "");
  settings.text("scope");
  read_plugin result{reader(settings, {.plugin_name = "dev", .folder = "/"})};
  settings.reject_unknown();
  for (const auto& diagnostic : found.sorted()) result.faults += to_string(diagnostic) + '\n';
  return result;
}

/// A deadline for calls that are meant to miss it.
inline constexpr duration short_timeout = std::chrono::milliseconds(150);
inline constexpr duration long_timeout = std::chrono::seconds(40);

/// A driver, and a peer that gets to run whenever the test waits.
class plugin_under_test {
 public:
  plugin_under_test(driver_reader* reader, const std::string& toml, std::function<void()> run_peer,
                    const driver_instance& slot = {})
      : run_peer_(std::move(run_peer)) {
    auto read = read_settings(reader, toml);
    REQUIRE(read.faults.empty());
    configured = std::move(read.configured);
    instance = configured.create(port, slot);
  }

  call_id start(call_request request) {
    if (!request.timeout) request.timeout = long_timeout;
    instance->start(++last_id_, request);
    return last_id_;
  }

  call_reply finish(call_id id) {
    run_until([&] { return port->reply_count(id) > 0; });
    return port->wait_for_reply(id);
  }

  call_reply call(call_request request) { return finish(start(std::move(request))); }

  /// The values of a call that must succeed.
  json values(call_request request) {
    const auto reply = call(std::move(request));
    INFO(reply.error);
    REQUIRE(reply.succeeded());
    return reply.values;
  }

  /// The cause of a call that must be an error.
  std::string error(call_request request) {
    const auto reply = call(std::move(request));
    INFO(reply.error);
    REQUIRE(reply.status == call_status::error);
    return reply.error;
  }

  /// Ends a call by its deadline or by the stop signal, once `was_sent` holds.
  void abandon(call_request request, std::string_view how, const std::function<bool()>& was_sent) {
    if (how == "timeout") request.timeout = short_timeout;
    const auto id = start(std::move(request));
    run_until([&] { return was_sent() || port->reply_count(id) > 0; });
    if (how == "stop") instance->stop(id);
    REQUIRE(finish(id).status == (how == "stop" ? call_status::error : call_status::timeout));
  }

  void run_until(const std::function<bool()>& holds) const {
    const auto deadline = std::chrono::steady_clock::now() + std::chrono::minutes(1);
    while (!holds()) {
      if (std::chrono::steady_clock::now() > deadline) FAIL("gave up waiting");
      run_peer_();
      std::this_thread::yield();
    }
  }

  std::shared_ptr<recording_port> port = std::make_shared<recording_port>();
  configured_driver configured;
  std::unique_ptr<driver> instance;

 private:
  std::function<void()> run_peer_;
  call_id last_id_ = 0;
};

inline call_request within(duration timeout, call_request request) {
  request.timeout = timeout;
  return request;
}

inline call_request inserting(std::string text, call_request request) {
  request.inserted = {std::move(text)};
  return request;
}

}  // namespace troupe::testing
