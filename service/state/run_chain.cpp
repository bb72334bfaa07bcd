#include "service/state/run_chain.hpp"

#include <fmt/format.h>
#include <malloc.h>

#include <iostream>

#include "engine/log.hpp"
#include "engine/running/execute.hpp"

namespace troupe::service {
namespace {

constexpr duration reopening_delay = std::chrono::seconds(5);
constexpr duration closing_patience = std::chrono::seconds(5);

/// events.jsonl, then events.2.jsonl: each file holds one whole run, as `audit` and `replay` expect.
std::string file_of_run(const std::string& path, int number) {
  if (path.empty() || number == 1 || path.starts_with("/dev/")) return path;
  std::filesystem::path numbered(path);
  return numbered.replace_extension(fmt::format("{}{}", number, numbered.extension().string())).string();
}

}  // namespace

/// The sinks of one run.
class link_sinks : public sink_list {
 public:
  link_sinks(event_sink& report, event_sink& line) {
    add(report);
    add(line);
  }

  void write(const event& happened) override {
    left_unsafe = left_unsafe || happened.kind == event_kind::channel_unsafe;
    sink_list::write(happened);
  }

  bool left_unsafe = false;
};

struct run_chain::link {
  link(std::shared_ptr<const run_setup> plan, run_setup own, const recording_choices& keep,
       const report_choices& show, event_sink& line)
      : loaded(std::move(plan)),
        setup(std::move(own)),
        report(show, {.quiet = true}, false),
        sinks(report.sink(), line),
        kept(keep, setup.recipe, sinks) {}

  std::shared_ptr<const run_setup> loaded;
  run_setup setup;
  run_report report;
  link_sinks sinks;
  recording kept;
};

run_chain::run_chain(live_line& line, plan_watch& plans, recording_choices keep, report_choices show)
    : line_(&line), plans_(&plans), keep_(std::move(keep)), show_(std::move(show)) {
  first_ = open_link();
}

run_chain::~run_chain() = default;

std::unique_ptr<run_chain::link> run_chain::open_link() {
  if (closing_.valid() && closing_.wait_for(closing_patience) != std::future_status::ready)
    throw refusal{
        "the last run is still being closed; check the disk, and that the output of --json is read"};
  const auto number = links_ + 1;
  auto loaded = plans_->latest();
  auto setup = *loaded;
  setup.recipe.serial_prefix = fmt::format("{}-{}", generated_serial_prefix(), number);
  drivers_.lend_to(setup);
  auto keep = keep_;
  auto show = show_;
  show.has_table = false;
  for (auto* path : {&keep.trace, &show.events, &show.timeline}) *path = file_of_run(*path, number);
  auto opened = std::make_unique<link>(std::move(loaded), std::move(setup), keep, show, *line_);
  links_ = number;
  return opened;
}

std::unique_ptr<run_chain::link> run_chain::try_to_open_link() {
  std::unique_ptr<link> opened;
  std::string problem;
  try {
    opened = open_link();
  } catch (const refusal& refused) {
    problem = refused.message;
  } catch (const std::exception& failure) {
    problem = failure.what();
  }
  if (!opened) line_->lock()->orders.policy.postpone(line_->now() + reopening_delay);
  bool is_news = false;
  line_->notify(
      [&](service_notices& notices) { is_news = std::exchange(notices.record_problem, problem) != problem; });
  if (!opened && is_news) log::error(problem);
  return opened;
}

bool run_chain::run(const std::function<void()>& on_ready) {
  std::unique_ptr<link> ended;
  for (auto current = std::move(first_); current;) {
    std::unique_ptr<link> next;
    plans_->put_in_use(current->loaded);
    {
      const auto line = line_->lock();
      line->run_is_over = false;
      line->state.begin_run(current->setup, line_->now());
    }
    const auto on_started = [&](const inlet& station) {
      {
        const auto line = line_->lock();
        line->orders.attach(station, current->setup.plan, line_->now());
        if (line->signals == 0) line->orders.review(line_->now());
      }
      // Sealing reads the whole bundle, so it waits until units and alarms are being served again.
      ended ? begin_closing(std::move(ended)) : on_ready();
      next = supervise(*current, station);
    };
    execute_live(current->setup, current->kept.outputs(), on_started, [this] {
      const auto line = line_->lock();
      line->run_is_over = true;
      line.announce();
    });
    if (!next) drivers_.keep_for(*current->loaded, nullptr);
    for (auto& failure : drivers_.release_rest()) {
      log::error(failure);
      line_->lock()->state.add_fault(std::move(failure));
    }
    ended = std::exchange(current, next ? std::move(next) : reopen_after_fault());
  }
  if (closing_.valid()) closing_.get();
  close_link(std::move(ended));
  return is_sound_;
}

run_chain::summons run_chain::await_summons(int& signals_passed, bool may_roll) {
  auto line = line_->lock();
  while (!line->run_is_over) {
    if (line->signals > signals_passed) {
      signals_passed = line->signals;
      return summons::signal;
    }
    const auto now = line_->now();
    const auto next_review = line->orders.review(now);
    if (may_roll && line->orders.is_time_to_roll(now)) {
      line->orders.detach();
      return summons::roll;
    }
    line.wait_until(next_review);
  }
  return summons::run_over;
}

std::unique_ptr<run_chain::link> run_chain::supervise(const link& current, const inlet& station) {
  std::unique_ptr<link> next;
  for (int signals = 0;;) {
    switch (await_summons(signals, !next && signals == 0)) {
      case summons::run_over: return next;
      case summons::signal: station(supervision::abort{"the service is stopping", signals > 1}); break;
      case summons::roll:
        // The next record is opened first: if that fails, this run and its alarms carry on.
        next = try_to_open_link();
        if (next) {
          drivers_.keep_for(*current.loaded, next->loaded.get());
          station(outside::finish{});
        } else {
          line_->lock()->orders.resume(station);
        }
    }
  }
}

/// A run that nobody ended has had a fault of its own. The line carries on with another.
std::unique_ptr<run_chain::link> run_chain::reopen_after_fault() {
  for (auto due = line_->now() + std::chrono::seconds(1);; due = line_->now() + reopening_delay) {
    {
      auto line = line_->lock();
      while (line->signals == 0 && line_->now() < due) line.wait_until(due);
      if (line->signals != 0) return nullptr;
    }
    if (auto opened = try_to_open_link()) return opened;
  }
}

void run_chain::begin_closing(std::unique_ptr<link> ended) {
  if (closing_.valid()) closing_.get();
  closing_ = std::async(std::launch::async, &run_chain::close_link, this, std::move(ended));
}

void run_chain::close_link(std::unique_ptr<link> ended) {
  is_sound_ = ended->kept.close() && !ended->sinks.left_unsafe && is_sound_;
  if (show_.json_only) {
    ended->report.finish();
    std::cout.flush();
  }
  ended.reset();
  ::malloc_trim(0);  // One large run must not set the size of the process for good.
}

}  // namespace troupe::service
