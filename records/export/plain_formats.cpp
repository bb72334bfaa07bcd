#include "records/export/escaping.hpp"
#include "records/export/formats.hpp"

namespace troupe::exports {
namespace {

void append_cells(std::string& row, const json& object, std::initializer_list<std::string_view> keys) {
  for (const auto key : keys) row.append(csv_cell(member(object, key))) += ',';
}

/// A row for each measurement, or one without. `start` and `end` are the job's cells.
void write_step_rows(std::string start, const json& step, const std::string& end, std::ostream& out) {
  static const json none = json::array({nullptr});
  append_cells(start, step, {"id", "attempt", "stage", "outcome", "counts", "start_s", "end_s", "error"});
  const auto& measurements = member(step, "measurements");
  for (const auto& measurement : measurements.empty() ? none : measurements) {
    auto row = start;
    append_cells(row, measurement, {"name", "value", "unit", "limit", "min", "max", "outcome"});
    out << row << end << '\n';
  }
}

}  // namespace

std::size_t write_json(store::archive& results, const store::job_filter& filter, store::job_detail detail,
                       std::ostream& out) {
  std::size_t written = 0;
  out << R"({"format":1,"jobs":[)";
  results.for_each_job(filter, detail,
                       [&](const json& job) { out << (written++ == 0 ? "\n" : ",\n") << to_text(job); });
  out << "]}\n";
  return written;
}

std::size_t write_csv(store::archive& results, const store::job_filter& filter, std::ostream& out) {
  out << "job,started_at,plan,station,slot,cycle,serial,job_outcome,job_error,simulated,"
         "step,attempt,stage,step_outcome,counts,start_s,end_s,step_error,"
         "measurement,value,unit,limit,min,max,outcome,plan_version,overrides,snapshot\r\n";
  std::size_t written = 0;
  results.for_each_job(filter, store::job_detail::summary, [&](const json& job) {
    ++written;
    std::string start;
    append_cells(
        start, job,
        {"id", "started_at", "plan", "station", "slot", "cycle", "serial", "outcome", "error", "simulated"});
    std::string end;
    append_cells(end, job, {"plan_version", "overrides", "snapshot"});
    end.back() = '\r';
    if (member(job, "steps").empty()) write_step_rows(start, nullptr, end, out);
    for (const auto& step : member(job, "steps")) write_step_rows(start, step, end, out);
    for (auto task : member(job, "tasks")) {
      if (member(task, "measurements").empty()) continue;
      task.update({{"id", member(task, "step")}, {"stage", "task"}});
      write_step_rows(start, task, end, out);
    }
  });
  return written;
}

}  // namespace troupe::exports
