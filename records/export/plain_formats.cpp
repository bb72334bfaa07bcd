#include "records/export/escaping.hpp"
#include "records/export/formats.hpp"

namespace troupe::exports {
namespace {

void append_cells(std::string& row, const json& object, std::initializer_list<std::string_view> keys) {
  for (const auto key : keys) row.append(csv_cell(member(object, key))) += ',';
}

/// A row for each measurement, or one without.
void write_measurement_rows(const std::string& start, const json& measurements, std::ostream& out) {
  static const json none = json::array({nullptr});
  for (const auto& measurement : measurements.empty() ? none : measurements) {
    auto row = start;
    append_cells(row, measurement, {"name", "value", "unit", "limit", "min", "max", "outcome"});
    row.back() = '\r';
    out << row << '\n';
  }
}

void write_step_rows(std::string start, const json& step, std::ostream& out) {
  append_cells(start, step, {"id", "attempt", "stage", "outcome", "counts", "start_s", "end_s", "error"});
  write_measurement_rows(start, member(step, "measurements"), out);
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
         "measurement,value,unit,limit,min,max,outcome\r\n";
  std::size_t written = 0;
  results.for_each_job(filter, store::job_detail::summary, [&](const json& job) {
    ++written;
    std::string start;
    append_cells(
        start, job,
        {"id", "started_at", "plan", "station", "slot", "cycle", "serial", "outcome", "error", "simulated"});
    if (member(job, "steps").empty()) write_step_rows(start, nullptr, out);
    for (const auto& step : member(job, "steps")) write_step_rows(start, step, out);
    for (auto task : member(job, "tasks")) {
      if (member(task, "measurements").empty()) continue;
      task.update({{"id", member(task, "step")}, {"stage", "task"}});
      write_step_rows(start, task, out);
    }
  });
  return written;
}

}  // namespace troupe::exports
