#include <fmt/format.h>

#include <cmath>
#include <deque>
#include <unordered_map>

#include "records/stats/distribution.hpp"
#include "records/stats/sections.hpp"
#include "records/store/columns.hpp"
#include "sequences/limit.hpp"

namespace troupe::stats {
namespace {

constexpr std::size_t histogram_bins = 20;

/// The columns of the query below. The first five name a series.
enum series_place : int {
  plan_at,
  step_at,
  nth_at,
  name_at,
  unit_at,
  value_at,
  failed_at,
  min_at,
  max_at,
  absent_at
};

std::optional<double> number_at(const store::statement& row, int place) {
  const auto type = row.type_of(place);
  if (type != store::statement::type::real && type != store::statement::type::integer) return {};
  return row.real(place);
}

json number_or_null(std::optional<double> number) {
  return number ? json(*number) : json();
}

/// The values that one measurement took.
class series {
 public:
  explicit series(const store::statement& row)
      : heading_{{"plan", row.text(plan_at)},
                 {"step", row.text(step_at)},
                 {"occurrence", store::column_value(row, nth_at)},
                 {"name", row.text(name_at)},
                 {"unit", row.is_null(unit_at) ? json() : json(row.text(unit_at))}} {}

  void add(const store::statement& row) {
    const auto value = number_at(row, value_at);
    if (value && std::isfinite(as_reading(*value))) {
      values_.push_back(*value);
    } else if (const auto text = row.view(value_at);
               value || text == "nan" || text == "inf" || text == "-inf") {
      ++not_finite_;
    } else {
      ++missing_;
      any_absent_ = any_absent_ || row.integer(absent_at) != 0;
    }
    failures_ += row.integer(failed_at);
    const std::pair limits(number_at(row, min_at), number_at(row, max_at));
    limits_changed_ = limits_changed_ || (values_.size() + not_finite_ + missing_ > 1 && limits != limits_);
    limits_ = limits;
  }

  /// False for a text or a flag that was merely the wrong one.
  bool is_of_numbers() const {
    return !values_.empty() || not_finite_ > 0 || any_absent_ || limits_.first || limits_.second;
  }

  json describe() const {
    auto entry = heading_;
    entry.update({{"count", values_.size()},
                  {"not_finite", not_finite_},
                  {"missing", missing_},
                  {"failures", failures_},
                  {"min", number_or_null(limits_.first)},
                  {"max", number_or_null(limits_.second)},
                  {"limits_changed", limits_changed_}});
    for (const auto* key : {"mean", "deviation", "lowest", "highest", "cpk", "histogram"})
      entry[key] = nullptr;
    if (values_.empty()) return entry;
    const auto found = distribution_of(values_);
    entry["mean"] = found.mean;
    entry["deviation"] = number_or_null(found.deviation);
    entry["lowest"] = found.least;
    entry["highest"] = found.most;
    entry["cpk"] = number_or_null(cpk(found, limits_.first, limits_.second));
    entry["histogram"] = histogram(values_, found, histogram_bins);
    return entry;
  }

 private:
  json heading_;
  std::vector<double> values_;
  std::size_t not_finite_ = 0;
  /// Failures that had no number to judge.
  std::size_t missing_ = 0;
  bool any_absent_ = false;
  std::int64_t failures_ = 0;
  /// Those of the newest value.
  std::pair<std::optional<double>, std::optional<double>> limits_;
  bool limits_changed_ = false;
};

}  // namespace

json measurement_statistics(const population& jobs) {
  // Grouping here takes one pass in the order of storage; GROUP BY would sort every row.
  // A failure without a number counts, unless it is of a list, a curve, or an axis that tells of its points.
  const auto occurrence = jobs.occurrence(
      "judged", "SELECT plan_index FROM steps WHERE job = measured.job AND execution = measured.execution");
  auto rows = jobs.select(fmt::format(R"(
    SELECT plan, step, {}, name, unit, value, measured.outcome = 'FAIL', min, max,
      value IS NULL AND json_type(measured.extra, '$.value') IS NULL
    FROM judged CROSS JOIN measurements AS measured ON job = id
    WHERE counts AND (typeof(value) IN ('real', 'integer') OR value IN ('nan', 'inf', '-inf') OR (
      measured.outcome = 'FAIL' AND json_type(measured.extra, '$.value') IS NOT 'array' AND NOT EXISTS (
        SELECT 1 FROM curves JOIN measurements AS curve USING (job, execution, position)
        WHERE job = measured.job AND execution = measured.execution AND (position = measured.position OR (
          measured.value IS NOT NULL AND instr(measured.name, curve.name || '.') = 1)))))
    ORDER BY id)",
                                      occurrence));
  std::deque<series> all;
  std::unordered_map<std::string, series*> by_name;
  std::string key;
  while (rows.next()) {
    key.clear();
    for (const int place : {plan_at, step_at, nth_at, name_at, unit_at}) key.append(rows.view(place)) += '\0';
    auto& found = by_name[key];
    if (found == nullptr) found = &all.emplace_back(rows);
    found->add(rows);
  }
  json described = json::array();
  for (const auto& one : all) {
    if (one.is_of_numbers()) described.push_back(one.describe());
  }
  return described;
}

}  // namespace troupe::stats
