#include "records/planning/slot_sweep.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "config/text.hpp"

namespace troupe {

std::optional<sweep_row> last_paying_row(const std::vector<sweep_row>& rows) {
  if (rows.size() < 2 || rows[0].slots == 0 || !(rows[0].units_per_hour > 0)) return {};
  const auto worth_of_a_slot = 0.1 * rows[0].units_per_hour / static_cast<double>(rows[0].slots);
  const auto profit = [&](const sweep_row& row) {
    return row.units_per_hour - worth_of_a_slot * static_cast<double>(row.slots);
  };
  const auto best = std::max_element(rows.begin(), rows.end(), [&](const sweep_row& a, const sweep_row& b) {
    return profit(a) < profit(b);
  });
  return best + 1 == rows.end() ? std::nullopt : std::optional(*best);
}

void print_sweep(std::ostream& out, const std::vector<sweep_row>& rows) {
  constexpr long bar_columns = 24;
  double best = 0;
  for (const auto& row : rows) best = std::max(best, row.units_per_hour);
  if (best == 0) {
    out << (std::ranges::any_of(rows, [](const sweep_row& row) { return row.cut_short > 0; })
                ? "No unit was tested to a PASS or a FAIL, so the runs have no throughput.\n"
                : "The runs took no time, so they have no throughput. Give the steps a "
                  "simulate.duration_ms.\n");
    return;
  }
  out << fmt::format("Slots  Units per hour  {:{}}  Bottleneck\n", "", bar_columns);
  for (const auto& row : rows) {
    const std::string bar(static_cast<std::size_t>(std::lround(row.units_per_hour / best * bar_columns)),
                          '#');
    out << fmt::format("{:5}  {:14.1f}  {:{}}  {}{}\n", row.slots, row.units_per_hour, bar, bar_columns,
                       printable(row.bottleneck),
                       row.cut_short == 0 ? "" : fmt::format(" ({} cut short)", row.cut_short));
  }
  if (const auto last = last_paying_row(rows)) {
    out << fmt::format("More slots stop paying after {}, at {:.1f} units per hour. The limit is {}.\n",
                       last->slots, last->units_per_hour, printable(rows.back().bottleneck));
  } else if (rows.size() > 1) {
    out << fmt::format("More slots still pay at {}.\n", rows.back().slots);
  }
}

json sweep_to_json(const std::vector<sweep_row>& rows) {
  json listed = json::array();
  for (const auto& row : rows)
    listed.push_back({{"slots", row.slots},
                      {"units_per_hour", row.units_per_hour},
                      {"bottleneck", row.bottleneck},
                      {"cut_short", row.cut_short}});
  const auto last = last_paying_row(rows);
  return {{"sweep", std::move(listed)}, {"stops_paying_after", last ? json(last->slots) : json()}};
}

}  // namespace troupe
