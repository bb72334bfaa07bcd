#include "drivers/sim/scripted_driver.hpp"

#include <unordered_map>

namespace troupe {
namespace {

class scripted_driver : public driver {
 public:
  scripted_driver(std::shared_ptr<driver_port> port, script_writer write_script)
      : port_(std::move(port)), write_script_(std::move(write_script)) {}

  void start(call_id id, const call_request& request) override {
    auto script = write_script_(request);
    if (script.takes == duration::zero()) return port_->reply(id, std::move(script.reply));
    if (script.takes) port_->reply_after(*script.takes, id, script.reply);
    running_.emplace(id, std::move(script));
  }

  void stop(call_id id) override {
    const auto call = running_.find(id);
    if (call != running_.end() && call->second.stop_delay)
      port_->reply_after(*call->second.stop_delay, id, call->second.reply);
  }

  void kill(call_id id) override { port_->reply(id, call_reply::failure("it was killed")); }
  void forget(call_id id) override { running_.erase(id); }

 private:
  std::shared_ptr<driver_port> port_;
  script_writer write_script_;
  std::unordered_map<call_id, call_script> running_;
};

}  // namespace

call_script stand_in_script(const call_request& request) {
  const auto& result = request.simulated.result;
  return {.takes = request.simulated.takes,
          .reply = {result ? call_status::ok : call_status::unjudged, result.value_or(json())}};
}

std::unique_ptr<driver> make_scripted_driver(std::shared_ptr<driver_port> port, script_writer write_script) {
  return std::make_unique<scripted_driver>(std::move(port), std::move(write_script));
}

}  // namespace troupe
