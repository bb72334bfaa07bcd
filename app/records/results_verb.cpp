#include <fmt/format.h>

#include <iostream>

#include "app/records/reading_verb.hpp"
#include "app/records/record_verbs.hpp"
#include "records/export/formats.hpp"
#include "records/export/reading_text.hpp"
#include "terminal/style.hpp"
#include "terminal/text_table.hpp"

namespace troupe {
namespace {

/// What a reader should know beside the outcome.
std::string job_remark(const json& job) {
  std::string remark = member(job, "simulated") == true ? "simulated; " : "";
  if (const auto error = text_member(job, "error"); !error.empty())
    return remark + error.substr(0, error.find('\n'));
  for (const auto& step : member(job, "steps")) {
    if (member(step, "counts") != false && !is_good(exports::outcome_member(step)))
      return remark + "at " + text_member(step, "id");
  }
  return remark.substr(0, remark.find(';'));
}

void print_job_steps(const json& job) {
  std::cout << '\n';
  text_table table(std::cout, {"Step", ">Attempt", "Outcome", "Measurement", "Value", "Limit", ""});
  for (const auto& step : member(job, "steps")) {
    const auto verdict = text_member(step, "outcome");
    std::vector<std::string> row{text_member(step, "id"), to_display(member(step, "attempt")),
                                 member(step, "counts") == false ? "(" + verdict + ")" : verdict};
    if (member(step, "measurements").empty()) table.add(row);
    for (const auto& measurement : member(step, "measurements")) {
      row.insert(row.end(), {text_member(measurement, "name"), exports::reading_text(measurement),
                             text_member(measurement, "limit"), text_member(measurement, "outcome")});
      table.add(std::exchange(row, {"", "", ""}));
    }
  }
  table.print();
  for (const auto& step : member(job, "steps")) {
    if (const auto error = text_member(step, "error"); !error.empty())
      std::cout << terminal::one_line(text_member(step, "id") + ": " + error) << '\n';
  }
}

class list_results : public reading_verb {
 public:
  description describe() const override {
    return {"results", "List the recorded jobs, oldest first", "troupe results --serial A100"};
  }

  void declare(flag_list& flags) override {
    reading_verb::declare(flags);
    choice_.declare(flags);
    flags.add("--json", as_json_, "Print the jobs as JSON, with their steps and measurements");
  }

 private:
  int read(const std::filesystem::path& folder) override {
    const auto filter = choice_.filter();
    store::archive results(folder);
    if (as_json_) {
      exports::write_json(results, filter, store::job_detail::summary, std::cout);
      return 0;
    }
    text_table table(std::cout, {">Job", "Started (UTC)", "Serial", "Plan", "Slot", ">Time", "Outcome", ""});
    bool any = false;
    results.for_each_job(filter, store::job_detail::summary, [&](const json& job) {
      any = true;
      const auto verdict = text_member(job, "outcome");
      table.add({to_display(member(job, "id")), text_member(job, "started_at").substr(0, 19),
                 text_member(job, "serial"), text_member(job, "plan"), text_member(job, "slot"),
                 verdict.empty() ? "" : fmt::format("{:.3f} s", exports::number_member(job, "duration_s")),
                 verdict.empty() ? "running" : verdict, job_remark(job)});
      if (!filter.job) return;
      table.print();
      print_job_steps(job);
    });
    if (any) {
      table.print();
    } else {
      std::cout << "No recorded job matches.\n";
    }
    return 0;
  }

  filter_flags choice_;
  bool as_json_ = false;
};

}  // namespace

std::unique_ptr<verb> results_verb() {
  return std::make_unique<list_results>();
}

}  // namespace troupe
