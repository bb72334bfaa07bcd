#include "drivers/instruments/instrument.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <condition_variable>
#include <thread>

namespace troupe::instruments {
namespace {

/// A channel's write may be what makes the bench safe, and has only 10 s. After the first of these waits it
/// goes ahead of other calls, and after the second it breaks off the read of a channel that is in its way,
/// or any call if it is known to be a safe value.
constexpr auto write_overtakes_after = std::chrono::seconds(1);
constexpr auto write_interrupts_after = std::chrono::seconds(4);

/// One instance's way to its wire. A serial device is looked up again whenever the wire has been reopened,
/// because a replugged adapter may come back under another name, or another adapter under this one.
class wire_route {
 public:
  json run(const endpoint& place, bool shares_socket, duration allowed, exchange& current,
           const wire_work& work) {
    for (;;) {
      if (!wire_) choose_wire(place, shares_socket);
      const wire::turn held(wire_, current);
      const bool is_open = wire_->is_open();
      if (!place.is_tcp() && (!is_open || wire_->openings() != verified_opening_) &&
          find_device(place) != device_.name) {
        wire_.reset();
        continue;
      }
      current.start_clock(allowed);
      return use_wire(is_open, current, work);
    }
  }

  void release() { wire_.reset(); }

 private:
  void choose_wire(const endpoint& place, bool shares_socket) {
    device_ = place;
    if (!place.is_tcp()) device_ = {endpoint::kind::device, find_device(place), 0, place.line};
    wire_ = place.is_tcp() && !shares_socket ? std::make_shared<wire>() : wire::named(to_string(device_));
    verified_opening_ = 0;
  }

  json use_wire(bool is_open, exchange& current, const wire_work& work) {
    try {
      current.check();
      is_open ? wire_->use_serial_settings(device_.line) : wire_->open(device_, current);
      verified_opening_ = wire_->openings();
      current.awaiting("the instrument did not stop sending");
      return work(*wire_, current);
    } catch (const fault& cause) {
      wire_->recover_from(cause);
      throw;
    }
  }

  std::shared_ptr<wire> wire_;
  endpoint device_;
  std::uint64_t verified_opening_ = 0;
};

/// Serves one instance's calls in order. The driver and its thread own it together.
class call_server {
 public:
  call_server(std::shared_ptr<const instrument_spec> spec, std::shared_ptr<driver_port> port,
              driver_instance instance)
      : spec_(std::move(spec)), port_(std::move(port)), instance_(std::move(instance)) {}

  void enqueue(call_id id, const call_request& request) {
    const std::lock_guard lock(mutex_);
    if (queue_.size() >= most_queued_calls) {
      return port_->reply(id, failure(fmt::format("{} calls are already waiting", most_queued_calls)));
    }
    const auto mark = text_member(request.inputs, channel_mark);
    queue_.push_back({id, request, now(), mark == "read", mark == "write"});
    limit_running_call();
    changed_.notify_all();
  }

  /// With `at_once`, a running call is answered even if the system holds the thread. It keeps the wire until
  /// it returns, and sends nothing more.
  void cancel(call_id id, bool at_once) {
    const std::lock_guard lock(mutex_);
    if (std::erase_if(queue_, [&](const queued_call& call) { return call.id == id; }) > 0) {
      return port_->reply(id, failure("stopped before anything was sent"));
    }
    if (unanswered_ != id) return;
    interrupt(exchange::stopped);
    if (at_once) answer(failure("killed"));
  }

  void serve() {
    std::unique_lock lock(mutex_);
    for (;;) {
      changed_.wait(lock, [&] { return closing_ || !queue_.empty(); });
      if (closing_) break;
      const auto call = std::move(queue_.front());
      queue_.pop_front();
      unanswered_ = call.id;
      stop_at_ = never;
      is_sampling_ = call.reads_channel;
      is_making_safe_ = call.request.makes_safe;
      limit_running_call();
      lock.unlock();
      auto reply = perform(call);
      lock.lock();
      answer(std::move(reply));
      // Not after a write, or ramps on a slow instrument would keep all else from the wire.
      if (!call.writes_channel) let_writes_overtake();
    }
    lock.unlock();
    route_.release();
    lock.lock();
    finished_ = true;
    changed_.notify_all();
  }

  /// Answers all open calls. Returns whether `serve` has returned.
  bool close() {
    std::unique_lock lock(mutex_);
    closing_ = true;
    interrupt(exchange::stopped);
    answer(failure("the plugin was closed"));
    for (const auto& call : queue_) port_->reply(call.id, failure("the plugin was closed"));
    changed_.notify_all();
    return changed_.wait_for(lock, std::chrono::seconds(1), [&] { return finished_; });
  }

 private:
  struct queued_call {
    call_id id;
    call_request request;
    instant arrived;
    bool reads_channel;
    bool writes_channel;
  };

  static bool is_write(const queued_call& call) { return call.writes_channel; }

  void let_writes_overtake() {
    const auto oldest = std::find_if(queue_.begin(), queue_.end(), is_write);
    if (oldest != queue_.end() && now() >= oldest->arrived + write_overtakes_after)
      std::stable_partition(queue_.begin(), queue_.end(), is_write);
  }

  void limit_running_call() {
    if (!unanswered_ || is_making_safe_) return;
    const auto oldest = std::find_if(queue_.begin(), queue_.end(), [this](const queued_call& call) {
      return is_sampling_ ? call.writes_channel : call.request.makes_safe;
    });
    if (oldest != queue_.end()) interrupt(oldest->arrived + write_interrupts_after);
  }

  call_reply perform(const queued_call& call) {
    const auto& request = call.request;
    const auto& speaks = spec_->speaks;
    const bool is_init = request.kind == call_kind::init;
    std::string subject = spec_->name;
    call_reply reply{.values = json::object()};
    try {
      const auto place = spec_->place.for_slot(instance_);
      subject += " at " + to_string(place);
      if (!is_init) check_action(speaks.actions, request.action, request.inputs);
      const auto work = is_init ? speaks.start_unit : speaks.prepare(request, instance_);
      const auto current = begin_exchange(call);
      reply.values =
          route_.run(place, speaks.shares_socket, request.timeout.value_or(spec_->timeout), *current, work);
    } catch (const fault& cause) {
      reply = {cause.status, {}, fmt::format("{}: {}", subject, cause.what())};
      // The engine words a step's timeout itself, and cannot know what was missing.
      if (request.timeout && stop_at_.load() == exchange::stopped)
        port_->log(call.id, severity::warning, cause.what());
    } catch (const std::exception& cause) {
      reply = call_reply::failure(fmt::format("{}: {}", subject, cause.what()));
    }
    // A unit's own port may appear only once a step has powered it.
    return is_init ? call_reply{.values = json::object()} : reply;
  }

  std::shared_ptr<exchange> begin_exchange(const queued_call& call) {
    const instant overdue_at = call.writes_channel ? call.arrived + write_overtakes_after : never;
    auto current =
        std::make_shared<exchange>(stop_at_, overdue_at, [this, id = call.id](const std::string& text) {
          port_->log(id, severity::warning, fmt::format("{}: {}", spec_->name, text));
        });
    const std::lock_guard lock(mutex_);
    running_ = current;
    return current;
  }

  void interrupt(instant at) {
    stop_at_ = std::min(stop_at_.load(), at);
    if (const auto current = running_.lock()) current->interruption().signal();
  }

  void answer(call_reply reply) {
    if (const auto id = std::exchange(unanswered_, {})) port_->reply(*id, std::move(reply));
  }

  call_reply failure(std::string_view cause) const {
    return call_reply::failure(fmt::format("{}: {}", spec_->name, cause));
  }

  const std::shared_ptr<const instrument_spec> spec_;
  const std::shared_ptr<driver_port> port_;
  const driver_instance instance_;
  wire_route route_;
  std::atomic<instant> stop_at_ = never;

  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<queued_call> queue_;
  std::optional<call_id> unanswered_;
  std::weak_ptr<exchange> running_;
  bool is_sampling_ = false;
  bool is_making_safe_ = false;
  bool closing_ = false;
  bool finished_ = false;
};

class instrument_driver : public driver {
 public:
  instrument_driver(std::shared_ptr<const instrument_spec> spec, std::shared_ptr<driver_port> port,
                    const driver_instance& instance)
      : tracks_units_(spec->speaks.start_unit != nullptr),
        port_(std::move(port)),
        server_(std::make_shared<call_server>(std::move(spec), port_, instance)) {}

  ~instrument_driver() override {
    if (thread_.joinable()) server_->close() ? thread_.join() : thread_.detach();
  }

  void start(call_id id, const call_request& request) override {
    const auto slot = request.context.slot_index;
    // At station scope, one slot's new job must not drop what another slot is about to read.
    const bool starts_unit =
        request.kind == call_kind::init && tracks_units_ && (last_slot_ == 0 || last_slot_ == slot);
    if (request.kind != call_kind::run && !starts_unit) return port_->reply(id, {.values = json::object()});
    if (request.kind == call_kind::run && slot != 0) last_slot_ = slot;
    try {
      if (!thread_.joinable()) thread_ = std::thread([server = server_] { server->serve(); });
    } catch (const std::system_error& cause) {
      return port_->reply(id, call_reply::failure(system_message("no thread", cause.code().value())));
    }
    server_->enqueue(id, request);
  }

  void stop(call_id id) override { server_->cancel(id, false); }
  void kill(call_id id) override { server_->cancel(id, true); }

 private:
  bool tracks_units_;
  int last_slot_ = 0;
  std::shared_ptr<driver_port> port_;
  std::shared_ptr<call_server> server_;
  std::thread thread_;
};

}  // namespace

std::unique_ptr<driver> make_instrument(std::shared_ptr<const instrument_spec> spec,
                                        std::shared_ptr<driver_port> port, const driver_instance& instance) {
  return std::make_unique<instrument_driver>(std::move(spec), std::move(port), instance);
}

}  // namespace troupe::instruments
