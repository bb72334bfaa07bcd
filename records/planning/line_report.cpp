#include "records/planning/line_report.hpp"

#include <fmt/format.h>

#include "config/text.hpp"

namespace troupe {

void line_report::write(const event& happened) {
  length_ = happened.t;
  for (const auto& wait : ledger_.ended_by(happened)) add_wait(wait, happened);
  switch (happened.kind) {
    case event_kind::job_started:
      slots_.insert(happened.job.slot);
      started_[happened.job] = happened.t;
      break;
    case event_kind::job_finished:
      if (const auto start = started_.extract(happened.job)) {
        ++units_;
        const auto result = text_member(happened.fields, "outcome");
        const double seconds = to_seconds(happened.t - start.mapped());
        job_seconds_ += seconds;
        if (result == "PASS" || result == "FAIL") {
          tested_seconds_ += seconds;
        } else {
          ++units_cut_short_;
        }
      }
      break;
    case event_kind::lock_granted:
    case event_kind::pool_granted: ++uses_[audit::resource_of(happened)].uses; break;
    case event_kind::lock_released:
    case event_kind::pool_released: {
      const auto released = audit::resource_of(happened);
      if (const auto* held = ledger_.holding_of(happened.job, released))
        uses_[released].busy += happened.t - held->since;
      break;
    }
    default: break;
  }
  ledger_.apply(happened);
}

void line_report::add_wait(const audit::waiter& wait, const event& ending) {
  auto needed = ledger_.needs(wait);
  if (ending.kind == event_kind::pool_granted) {
    const auto taken = audit::resource_of(ending);
    std::erase(needed, taken);
    needed.insert(needed.begin(), taken);
  }
  if (needed.empty()) return;
  const auto length = ending.t - wait.since;
  for (const auto& one : needed) uses_[one].wanted_s += to_seconds(length);
  auto& use = uses_[needed.front()];
  use.waited_s += to_seconds(length);
  use.longest_wait = std::max(use.longest_wait, length);
}

double line_report::units_per_hour() const {
  return length_ > duration::zero() ? static_cast<double>(units_tested()) * 3600 / to_seconds(length_) : 0;
}

duration line_report::mean_cycle_time() const {
  return from_seconds(units_tested() == 0 ? 0 : tested_seconds_ / static_cast<double>(units_tested()));
}

std::vector<resource_use> line_report::resources() const {
  std::vector<resource_use> all;
  all.reserve(uses_.size());
  for (const auto& [used, counted] : uses_) {
    auto& use = all.emplace_back(counted);
    use.used = used;
    for (const auto& still_held : ledger_.holders(used)) use.busy += length_ - still_held.since;
    if (length_ > duration::zero()) use.utilisation = to_seconds(use.busy) / to_seconds(length_);
  }
  std::stable_sort(all.begin(), all.end(),
                   [](const resource_use& a, const resource_use& b) { return a.busy > b.busy; });
  return all;
}

std::string line_report::bottleneck() const {
  constexpr double least_share_waiting = 0.01;
  for (const auto& use : resources()) {
    if (use.wanted_s > least_share_waiting * job_seconds_) return use.used.text();
  }
  return "the slots";
}

json line_report::to_json() const {
  json listed = json::array();
  for (const auto& use : resources()) {
    json entry{{"kind", use.used.is_lock() ? "lock" : "station"}, {"name", use.used.name}};
    if (!use.used.is_lock()) entry["group"] = use.used.group;
    entry.update({{"utilisation", use.utilisation},
                  {"uses", use.uses},
                  {"busy_s", to_seconds(use.busy)},
                  {"waiting_s", use.waited_s},
                  {"longest_wait_s", to_seconds(use.longest_wait)}});
    listed.push_back(std::move(entry));
  }
  return {{"slots", slots()},
          {"units", units_},
          {"cut_short", units_cut_short_},
          {"units_per_hour", units_per_hour()},
          {"mean_cycle_time_s", to_seconds(mean_cycle_time())},
          {"bottleneck", bottleneck()},
          {"resources", std::move(listed)}};
}

void line_report::print(std::ostream& out) const {
  constexpr std::size_t most_listed = 20;
  if (length_ == duration::zero()) {
    out << "The run took no time, so it has no throughput. Give its steps a simulate.duration_ms.\n";
    return;
  }
  out << fmt::format("{:.1f} units per hour, mean cycle time {:.2f} s. Bottleneck: {}.\n", units_per_hour(),
                     to_seconds(mean_cycle_time()), printable(bottleneck()));
  if (units_cut_short_ > 0) {
    out << fmt::format("That leaves out the {} of {} units that ended as TIMEOUT, ABORTED or ERROR.\n",
                       units_cut_short_, units_);
  }
  const auto all = resources();
  if (all.empty()) return;
  out << "  Busy      Uses      Waiting      Longest  Resource\n";
  for (std::size_t i = 0; i < std::min(all.size(), most_listed); ++i) {
    const auto& use = all[i];
    out << fmt::format("{:5.1f}% {:9} {:10.2f} s {:10.2f} s  {}\n", use.utilisation * 100, use.uses,
                       use.waited_s, to_seconds(use.longest_wait), printable(use.used.text()));
  }
  if (all.size() > most_listed)
    out << fmt::format("and {} more, none of them busier\n", all.size() - most_listed);
}

}  // namespace troupe
