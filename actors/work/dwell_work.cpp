#include <fmt/format.h>

#include "actors/work/channel_link.hpp"

namespace troupe {
namespace {

class write_and_wait_work : public work {
 public:
  write_and_wait_work(const work_site& site, const dwell_work& dwell)
      : work(site),
        dwell_(dwell),
        link_(site_),
        watching_(site.self),
        clock_(site.self),
        securing_(site.self) {
    for (const auto& write : dwell.writes) {
      try {
        writes_.emplace_back(site, write, !is_shutdown());
      } catch (const expansion_error& failure) {
        if (!is_shutdown()) throw;
        ending_ = work_result::ending(outcome::error, failure.what());
      }
    }
    if (dwell.until) until_.emplace(site, dwell.until->threshold);
  }

  std::string awaited() const override {
    if (link_.is_writing()) return fmt::format("a write to '{}'", writes_[next_write_ - 1].name);
    return until_ ? fmt::format("'{}' {} {}", until_->name, to_string(dwell_.until->op), until_->value)
                  : "its duration to pass";
  }

  bool is_dwelling() const override { return !link_.is_writing() && clock_.is_armed(); }

 private:
  bool is_shutdown() const { return site_.entry.kind == method_kind::safe_shutdown; }

  void begin() override {
    const bool is_bare = is_shutdown() && dwell_.writes.empty() && site_.job.run->recipe.has_standing_bench();
    is_bare ? secure_outputs() : write_next();
  }

  /// With no target of its own, a shutdown means the safe value of each output that its job wrote last.
  void secure_outputs() {
    is_securing_ = true;
    for (const auto& [name, output] : site_.job.channels) {
      const auto id = securing_.add([this, &name = name](message& body) {
        if (const auto& error = body.get<channel::written>().error; !error.empty())
          ending_ = work_result::ending(outcome::error,
                                        fmt::format("'{}' could not be made safe: {}", name, error));
      });
      site_.self.send(output, channel::secure{id, site_.job.key});
    }
    securing_.then([this] {
      is_securing_ = false;
      write_next();
    });
  }

  void write_next() {
    while (next_write_ < writes_.size()) {
      const auto& target = writes_[next_write_++];
      if (!target.channel || out_of_grace_) {
        report_unsent(target,
                      target.channel ? "its task was stopped first" : "the station has no such channel");
        continue;
      }
      return link_.write(target, target.value, [this](std::optional<work_result> refusal) {
        refusal && !is_shutdown() && !stopped_ ? finish(std::move(*refusal)) : write_next();
      });
    }
    stopped_ ? end_wait() : wait();
  }

  void report_unsent(const bound_value& target, const char* cause) const {
    site_.emit(event_kind::method_command_issued,
               {{"channel", target.name},
                {"device", nullptr},
                {"value", target.value},
                {"step_kind", "safe_shutdown"},
                {"accepted", false},
                {"issued_by", "step"},
                {"authorization_id", fmt::format("job:{}/{}", site_.job.key.slot, site_.job.key.cycle)},
                {"error", cause}},
               severity::warning);
  }

  void wait() {
    if (!until_ && dwell_.length.value_or(duration::zero()) == duration::zero()) return end_wait();
    if (until_) {
      const auto id = watching_.expect<acknowledged>([this](acknowledged&) {
        // After a stall, the sample may come before the timer that is overdue.
        times_out_at_&& site_.self.now() > *times_out_at_ ? time_out() : end_wait();
      });
      site_.self.send(until_->channel, channel::watch{id, dwell_.until->op, until_->value});
    }
    if (dwell_.timeout && (!dwell_.length || *dwell_.timeout < *dwell_.length)) {
      times_out_at_ = later_by(site_.self.now(), *dwell_.timeout);
      clock_.start(*dwell_.timeout, [this] { time_out(); });
    } else if (dwell_.length) {
      clock_.start(*dwell_.length, [this] { end_wait(); });
    }
  }

  void time_out() {
    const auto policy = dwell_.on_timeout;
    const auto seconds = to_seconds(*dwell_.timeout);
    site_.emit(
        event_kind::method_wait_timeout,
        {{"on_timeout", timeout_policy_names.at(static_cast<std::size_t>(policy))}, {"timeout_s", seconds}},
        policy == timeout_policy::abort ? severity::error : severity::warning);
    if (policy != timeout_policy::warn) {
      ending_ =
          work_result::ending(policy == timeout_policy::abort ? outcome::error : outcome::aborted,
                              fmt::format("it timed out after {} s, waiting for {}", seconds, awaited()));
    }
    end_wait();
  }

  void end_wait() {
    if (watching_.is_open()) site_.self.send(until_->channel, channel::unwatch{watching_.id()});
    watching_.close();
    clock_.cancel();
    finish(std::move(ending_));
  }

  void interrupt(stop_cause, duration grace) override {
    stopped_ = true;
    if (is_securing_) return;
    if (!link_.is_writing()) return end_wait();
    if (!is_shutdown()) return link_.stop(grace);
    // A shutdown gives up only its wait. As a task, it goes on writing for as long as the grace period lasts.
    const auto due = later_by(site_.self.now(), grace);
    if (site_.tasks != nullptr || (grace_ends_ && *grace_ends_ <= due)) return;
    grace_ends_ = due;
    clock_.start_at(due, [this] {
      out_of_grace_ = true;
      link_.stop(duration::zero());
    });
  }

  const dwell_work& dwell_;
  std::vector<bound_value> writes_;
  std::optional<bound_value> until_;
  std::size_t next_write_ = 0;
  channel_link link_;
  exchange watching_;
  timer clock_;
  gathering securing_;
  bool is_securing_ = false;
  time_limit times_out_at_;
  work_result ending_;
  bool stopped_ = false;
  std::optional<duration> grace_ends_;
  bool out_of_grace_ = false;
};

}  // namespace

std::unique_ptr<work> make_work(const work_site& site, const dwell_work& dwell) {
  return std::make_unique<write_and_wait_work>(site, dwell);
}

}  // namespace troupe
