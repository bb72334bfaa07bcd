#include <fmt/format.h>

#include "actors/work/channel_link.hpp"

namespace troupe {
namespace {

class ticking_ramp_work : public work {
 public:
  ticking_ramp_work(const work_site& site, const ramp_work& ramp)
      : work(site), ramp_(ramp), end_(site, ramp.end), link_(site_), peeking_(site.self), clock_(site.self) {
    if (!ramp.start.is_null()) start_ = expand_number(ramp.start, site.placeholders());
  }

  std::string awaited() const override { return fmt::format("the ramp of '{}' to end", end_.name); }

 private:
  void begin() override {
    if (start_) return start_from(start_);
    site_.self.send(end_.channel, channel::peek{peeking_.expect<channel::latest>(
                                      [this](const channel::latest& seen) { start_from(seen.value); })});
  }

  void start_from(std::optional<double> value) {
    const bool known = value && std::isfinite(*value);
    if (!known)
      site_.warn(
          fmt::format("'{}' has no value to ramp from, so it goes straight to {}", end_.name, end_.value));
    schedule_.emplace(known ? ramp_ : ramp_work{.length = duration::zero()}, known ? *value : end_.value,
                      end_.value);
    began_ = site_.self.now();
    write_tick(1);
  }

  duration due(std::int64_t tick) const { return later_by(began_, schedule_->time_at(tick)); }

  void write_tick(std::int64_t tick) {
    // An instrument slower than the ticks gets the latest value that is due, so the ramp keeps its length.
    while (tick < schedule_->ticks && due(tick + 1) <= site_.self.now()) ++tick;
    link_.write(end_, schedule_->value_at(tick), [this, tick](std::optional<work_result> refusal) {
      if (stopped_) return finish();
      if (refusal) return finish(std::move(*refusal));
      clock_.start_at(due(tick + 1),
                      [this, tick] { tick == schedule_->ticks ? finish() : write_tick(tick + 1); });
    });
  }

  void interrupt(stop_cause, duration grace) override {
    stopped_ = true;
    if (link_.is_writing()) return link_.stop(grace);
    peeking_.close();
    clock_.cancel();
    finish();
  }

  const ramp_work& ramp_;
  bound_value end_;
  std::optional<double> start_;
  std::optional<ramp_schedule> schedule_;
  duration began_{};
  channel_link link_;
  exchange peeking_;
  timer clock_;
  bool stopped_ = false;
};

}  // namespace

std::unique_ptr<work> make_work(const work_site& site, const ramp_work& ramp) {
  return std::make_unique<ticking_ramp_work>(site, ramp);
}

}  // namespace troupe
