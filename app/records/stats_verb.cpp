#include <fmt/format.h>

#include <iostream>

#include "app/records/reading_verb.hpp"
#include "app/records/record_verbs.hpp"
#include "records/stats/rounding.hpp"
#include "records/stats/statistics.hpp"
#include "terminal/text_table.hpp"

namespace troupe {
namespace {

enum class figure { text, count, number, exact, mean, ratio, percent, seconds };

struct figure_column {
  std::string title;
  std::string_view key;
  figure form = figure::text;
};

/// A mean must not be rounded past a value or a limit of its measurement.
std::string show_mean(const json& measurement, double mean) {
  std::vector<double> marks;
  for (const auto* key : {"lowest", "highest", "min", "max"}) {
    if (const auto& mark = member(measurement, key); mark.is_number()) marks.push_back(mark.get<double>());
  }
  return stats::rounded_among(mean, marks);
}

/// "rail", or "rail #2" for the second step of that id.
std::string step_label(const json& row, std::string_view key) {
  const auto& occurrence = member(row, "occurrence");
  return text_member(row, key) + (occurrence.is_null() ? "" : " #" + to_display(occurrence));
}

std::string show_figure(const json& object, std::string_view key, figure form = figure::count) {
  const auto& value = member(object, key);
  if (value.is_null()) return form == figure::text ? "" : "-";
  if (!value.is_number()) return to_display(value);
  switch (form) {
    case figure::number: return fmt::format("{:.6g}", value.get<double>());
    case figure::mean: return show_mean(object, value.get<double>());
    case figure::ratio: return fmt::format("{:.2f}", value.get<double>());
    case figure::percent: return stats::percentage(value.get<double>());
    case figure::seconds: return fmt::format("{:.3f} s", value.get<double>());
    default: return to_display(value);
  }
}

void print_figures(const json& rows, const std::vector<figure_column>& columns) {
  if (rows.empty()) return;
  std::vector<std::string> cells;
  cells.reserve(columns.size());
  for (const auto& column : columns) cells.push_back((column.form == figure::text ? "" : ">") + column.title);
  text_table table(std::cout << '\n', cells);
  for (const auto& row : rows) {
    cells.clear();
    for (const auto& column : columns) cells.push_back(show_figure(row, column.key, column.form));
    table.add(cells);
  }
  table.print();
}

void print_headline(const json& all) {
  const auto tally = [&](std::initializer_list<const char*> keys) {
    std::vector<std::string> parts;
    for (const auto* key : keys) {
      if (member(all, "jobs").contains(key))
        parts.push_back(show_figure(member(all, "jobs"), key) + " " + key);
    }
    return fmt::to_string(fmt::join(parts, ", "));
  };
  const auto& yield = member(all, "yield");
  const auto units = [&](const char* share, const char* passed) {
    return fmt::format("{} ({} of {} units)", show_figure(yield, share, figure::percent),
                       show_figure(yield, passed), show_figure(yield, "units"));
  };
  std::cout << "Jobs              " << tally({"PASS", "FAIL", "TIMEOUT"}) << "\nCounted apart     "
            << tally({"ERROR", "ABORTED", "running", "simulated", "real"}) << "\nFirst-pass yield  "
            << units("first_pass", "passed_first") << "\nFinal yield       "
            << units("final", "passed_finally") << '\n';
  const auto& time = member(all, "cycle_time");
  if (time.is_null()) return;
  const auto seconds = [&](const char* key) { return show_figure(time, key, figure::seconds); };
  std::cout << fmt::format("Cycle time        mean {}, median {}, 95% within {}, longest {}\n",
                           seconds("mean_s"), seconds("median_s"), seconds("p95_s"), seconds("max_s"));
}

void print_statistics(json all) {
  using enum figure;
  print_headline(all);
  for (auto& row : all["pareto"]) row["step"] = step_label(row, "step");
  print_figures(all["pareto"], {{"Failing step", "step"},
                                {"Plan", "plan"},
                                {"Jobs", "failures", count},
                                {"Share", "share", percent},
                                {"Cumulative", "cumulative", percent}});
  print_figures(all["slots"], {{"Slot", "slot"},
                               {"Station", "station"},
                               {"Jobs", "jobs", count},
                               {"Passed", "passed", count},
                               {"Yield", "yield", percent}});
  for (auto& row : all["resources"]) {
    if (!row["station"].is_null())
      row["resource"] = text_member(row, "resource") + " / " + step_label(row, "station");
  }
  print_figures(all["resources"], {{"Resource", "resource"},
                                   {"Kind", "kind"},
                                   {"Grants", "grants", count},
                                   {"Timeouts", "timeouts", count},
                                   {"In use", "utilisation", percent},
                                   {"Mean wait", "mean_wait_s", seconds},
                                   {"Longest wait", "max_wait_s", seconds}});
  for (auto& row : all["measurements"]) {
    row["name"] = step_label(row, "step") + "." + text_member(row, "name");
    std::vector<std::string> notes;
    if (row["not_finite"] != 0) notes.push_back(to_display(row["not_finite"]) + " more not finite");
    if (row["missing"] != 0) notes.push_back(to_display(row["missing"]) + " more missing");
    if (row["limits_changed"] == true) notes.emplace_back("limits changed");
    row["note"] = fmt::to_string(fmt::join(notes, ", "));
  }
  print_figures(all["measurements"], {{"Measurement", "name"},
                                      {"Plan", "plan"},
                                      {"Unit", "unit"},
                                      {"Count", "count", count},
                                      {"Failed", "failures", count},
                                      {"Mean", "mean", mean},
                                      {"Deviation", "deviation", number},
                                      {"Lower", "min", exact},
                                      {"Upper", "max", exact},
                                      {"Cpk", "cpk", ratio},
                                      {"", "note"}});
}

class show_statistics : public reading_verb {
 public:
  description describe() const override {
    return {"stats", "Show yield, failing steps, Cpk, cycle time and the use of resources",
            "troupe stats --since 8h"};
  }

  void declare(flag_list& flags) override {
    reading_verb::declare(flags);
    choice_.declare(flags);
    flags.add("--simulated", simulated_, "Take the simulated jobs instead of the real ones");
    flags.add("--json", as_json_, "Print JSON, with a histogram of each measurement");
  }

 private:
  int read(const std::filesystem::path& folder) override {
    const auto filter = choice_.filter();
    store::archive results(folder);
    auto all = stats::statistics(results, filter, simulated_);
    if (as_json_) {
      std::cout << to_text(all) << '\n';
    } else {
      print_statistics(std::move(all));
    }
    return 0;
  }

  filter_flags choice_;
  bool simulated_ = false;
  bool as_json_ = false;
};

}  // namespace

std::unique_ptr<verb> stats_verb() {
  return std::make_unique<show_statistics>();
}

}  // namespace troupe
