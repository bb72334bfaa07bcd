#include "service/running/served_runs.hpp"

#include <fmt/format.h>

#include <sstream>

#include "engine/log.hpp"

namespace troupe::service {
namespace {

/// events.jsonl, then events.2.jsonl: each file holds one whole run, as `audit` and `replay` expect.
std::string file_of_run(const std::string& path, int number) {
  if (path.empty() || number == 1 || path.starts_with("/dev/")) return path;
  std::filesystem::path numbered(path);
  return numbered.replace_extension(fmt::format("{}{}", number, numbered.extension().string())).string();
}

}  // namespace

/// Stands behind the run's keeper, so it hears of a verdict only once that is on disk.
class served_runs::kept_run : public event_sink {
 public:
  kept_run(served_runs& owner, run_facts of, const recording_choices& keep, const report_choices& show)
      : facts(std::move(of)), report(show, {}, false), kept(keep, *facts.setup, *this), owner_(&owner) {}

  void write(const event& happened) override {
    report.sink().write(happened);
    if (happened.place != 0) owner_->take(happened, *this);
  }

  void sample(const channel_sample& taken) override {
    if (facts.number == owner_->newest_) owner_->state_->sample(taken, facts);
  }

  void flush() override { report.sink().flush(); }
  std::optional<std::string> failure() const override { return report.failure(); }

  run_facts facts;
  run_report report;
  recording kept;

 private:
  served_runs* owner_;
};

served_runs::served_runs(recording_choices keep, report_choices show, std::uint64_t most_bytes,
                         line_state& state, bulletin& news)
    : keep_(std::move(keep)),
      show_(std::move(show)),
      most_bytes_(most_bytes),
      state_(&state),
      news_(&news),
      console_(open_console({.output_fd = show_.json_only ? STDERR_FILENO : STDOUT_FILENO, .quiet = true})) {
  show_.has_table = false;
  show_.reader = slow_reader::is_left_behind;
}

served_runs::~served_runs() {
  if (sealing_.valid()) sealing_.wait();
}

run_outputs served_runs::open(int run, const std::shared_ptr<const run_setup>& setup) {
  auto keep = keep_;
  auto show = show_;
  for (auto* path : {&keep.trace, &show.events, &show.timeline}) *path = file_of_run(*path, run);
  auto opened = std::make_unique<kept_run>(*this, run_facts(run, setup), keep, show);
  return (runs_[run] = std::move(opened))->kept.outputs();
}

void served_runs::begin(int run, duration at) {
  runs_.at(newest_ = run)->facts.began = at;
}

bool served_runs::is_full(int run) const {
  return runs_.at(run)->kept.bundle_bytes() >= most_bytes_;
}

void served_runs::take(const event& happened, const kept_run& from) {
  if (happened.place > last_place_ + 1)
    return static_cast<void>(early_.try_emplace(happened.place, happened, &from));
  show(happened, from.facts);
  while (!early_.empty() && early_.begin()->first == last_place_ + 1) {
    const auto next = early_.extract(early_.begin());
    show(next.mapped().first, next.mapped().second->facts);
  }
}

void served_runs::show(const event& happened, const run_facts& run) {
  last_place_ = std::max(last_place_, happened.place);
  state_->apply(happened, run);
  if (happened.kind != event_kind::run_finished) console_->write(happened);
  const bool is_last = happened.kind == event_kind::run_finished && happened.fields.contains("owed");
  const bool is_own_fault = happened.kind == event_kind::run_error && happened.fields.contains("internal");
  if (is_own_fault || (is_last && !member(happened.fields, "owed").empty())) is_sound_ = false;
  has_ended_ = has_ended_ || is_last;
}

void served_runs::publish() {
  // Every run has been flushed, so an event that is still missing was lost.
  for (const auto& [place, waiting] : std::exchange(early_, {})) show(waiting.first, waiting.second->facts);
  console_->flush();
  news_->publish(state_->publish(has_ended_));
}

/// Sealing reads the whole bundle, so it is done beside the units of the next run.
void served_runs::close(int run) {
  auto ended = std::move(runs_.extract(run).mapped());
  sealing_ = std::async(std::launch::async,
                        [this, before = std::move(sealing_), ended = std::move(ended)]() mutable {
                          if (before.valid()) before.get();
                          seal(*std::exchange(ended, nullptr));
                        });
}

void served_runs::seal(kept_run& ended) {
  constexpr std::size_t largest_backlog = 64U << 20U;
  auto loss = ended.kept.close();
  if (auto unwritten = ended.report.close_files(); !loss) loss = std::move(unwritten);
  if (show_.json_only && summaries_.backlog() > largest_backlog) {
    loss = "a run's summary was left out, because nobody reads the output of --json";
  } else if (show_.json_only) {
    std::ostringstream summary;
    ended.report.summary().print_json(summary);
    summaries_.send(summary.str());
  }
  if (!loss) return;
  is_sound_ = false;
  log::error(*loss);
}

bool served_runs::finish() {
  if (!has_ended_) is_sound_ = false;
  if (auto last = state_->publish(true)) news_->publish(std::move(last));
  while (!runs_.empty()) close(runs_.begin()->first);
  if (sealing_.valid()) sealing_.get();
  console_.reset();
  return summaries_.drain() && is_sound_;
}

}  // namespace troupe::service
