#include <cmath>
#include <set>

#include "records/export/attachments.hpp"
#include "records/export/escaping.hpp"
#include "records/export/formats.hpp"
#include "records/export/openhtf_validator.hpp"
#include "records/store/digest.hpp"
#include "records/store/utc.hpp"

namespace troupe::exports {
namespace {

json empty_code_info() {
  return {{"name", ""}, {"docstring", nullptr}, {"sourcecode", ""}};
}

json default_phase_options() {
  json options = json::object();
  for (const auto* key : {"name", "timeout_s", "run_if", "repeat_limit"}) options[key] = nullptr;
  for (const auto* key : {"requires_state", "force_repeat", "repeat_on_measurement_fail", "repeat_on_timeout",
                          "run_under_pdb", "stop_on_measurement_fail"})
    options[key] = false;
  options["phase_name_case"] = "KEEP";
  return options;
}

void add_by_name(json& object, name_uses& uses, const std::string& name, json value) {
  auto key = unused_name(uses, name, "_");
  if (value.contains("name")) value["name"] = key;
  object.get_ref<json::object_t&>().emplace_back(std::move(key), std::move(value));
}

json measurement_record(const json& measurement, json value, const json& unit) {
  const bool failed = member(measurement, "outcome") == "FAIL";
  json record{{"name", nullptr}, {"outcome", failed ? "FAIL" : value.is_null() ? "UNSET" : "PASS"}};
  if (!value.is_null()) record["measured_value"] = std::move(value);
  if (auto text = openhtf_validator(measurement); !text.empty())
    record["validators"] = json::array({std::move(text)});
  if (unit.is_string()) record["units"] = {{"name", unit}, {"code", nullptr}, {"suffix", unit}};
  return record;
}

/// One axis of a curve as a sweep.
json sweep_record(const json& measurement, const json& x, const json& y) {
  json rows = json::array();
  const auto& along = member(x, "data");
  for (const auto& value : member(y, "data"))
    rows.push_back(json::array({rows.size() < along.size() ? along[rows.size()] : json(rows.size()), value}));
  auto record = measurement_record(measurement, std::move(rows), member(y, "unit"));
  record["dimensions"] = json::array({json{{"code", nullptr},
                                           {"description", text_member(x, "legend")},
                                           {"name", text_member(x, "key")},
                                           {"suffix", member(x, "unit")}}});
  return record;
}

/// The axis's own row if it has one. Else only a limit on the whole curve says anything of it.
const json& verdict_of_axis(const json& measurements, const json& curve_row, const std::string& name) {
  static const json unjudged;
  for (const auto& row : measurements) {
    if (member(row, "name") == name) return row;
  }
  return member(curve_row, "limit").is_null() ? unjudged : curve_row;
}

json measurement_records(const json& step) {
  json records = json::object();
  name_uses uses;
  const auto& measurements = member(step, "measurements");
  std::set<const json*> merged;
  for (const auto& measurement : measurements) {
    if (merged.contains(&measurement)) continue;
    const auto name = text_member(measurement, "name");
    const auto& curve = member(measurement, "curve");
    const auto& axes = member(curve, "y");
    for (const auto& y : axes) {
      const auto sweep_name = axes.size() == 1 ? name : name + "." + text_member(y, "key");
      const auto& verdict =
          axes.size() == 1 ? measurement : verdict_of_axis(measurements, measurement, sweep_name);
      merged.insert(&verdict);
      add_by_name(records, uses, sweep_name, sweep_record(verdict, member(curve, "x"), y));
    }
    if (!axes.empty()) continue;
    // A list would read as a sweep.
    const auto& value = member(measurement, "value");
    add_by_name(records, uses, name,
                measurement_record(measurement, value.is_structured() ? json(to_text(value)) : value,
                                   member(measurement, "unit")));
  }
  return records;
}

json attachment_records(const store::archive& results, const json& step) {
  json records = json::object();
  name_uses uses;
  for (const auto& attachment : member(step, "attachments")) {
    const auto name = text_member(attachment, "name");
    json record{{"mimetype", media_type(name)}, {"sha1", nullptr}, {"data", nullptr}};
    if (const auto file = results.stored_file(text_member(attachment, "path"))) {
      const auto bytes = store::read_file(*file);
      record["sha1"] = store::sha1_of(bytes);
      record["data"] = store::base64_of(bytes);
    }
    add_by_name(records, uses, name, std::move(record));
  }
  return records;
}

/// A phase's `outcome` and `phase_result`.
std::pair<const char*, json> phase_ending(const json& step, bool repeated) {
  const auto result = outcome_member(step);
  if (repeated) return {"SKIP", "REPEAT"};
  if (result == outcome::pass) return {"PASS", "CONTINUE"};
  if (result == outcome::skip || member(step, "counts") == false) return {"SKIP", "SKIP"};
  if (result == outcome::fail) return {"FAIL", "FAIL_AND_CONTINUE"};
  if (result == outcome::timeout) return {"ERROR", nullptr};
  if (result == outcome::aborted) return {"ERROR", "STOP"};
  return {"ERROR", {{"exc_type", "Error"}, {"exc_val", text_member(step, "error")}, {"exc_tb", ""}}};
}

/// Turns times of the run into those of OpenHTF.
class millis_clock {
 public:
  explicit millis_clock(const json& job)
      : start_ms_(store::parse_utc(text_member(job, "started_at"), 0).value_or(0)),
        start_s_(number_member(job, "start_s")) {}

  std::int64_t operator()(double seconds) const {
    return start_ms_ + std::llround((seconds - start_s_) * 1000);
  }

 private:
  std::int64_t start_ms_;
  double start_s_;
};

json phase_records(const store::archive& results, const json& job, const millis_clock& millis) {
  std::set<std::pair<double, double>> superseded;
  for (const auto& step : member(job, "steps"))
    superseded.emplace(number_member(step, "index"), number_member(step, "supersedes", -1));
  json phases = json::array();
  for (const auto& step : member(job, "steps")) {
    auto [verdict, result] = phase_ending(
        step, superseded.contains({number_member(step, "index"), number_member(step, "attempt")}));
    json phase = json::object();
    phase.get_ref<json::object_t&>().reserve(15);
    phase["name"] = member(step, "id");
    phase["descriptor_id"] = member(step, "index");
    phase["start_time_millis"] = millis(number_member(step, "start_s"));
    phase["end_time_millis"] = millis(number_member(step, "end_s"));
    phase["outcome"] = verdict;
    phase["result"]["phase_result"] = std::move(result);
    for (const auto* key : {"marginal", "subtest_name"}) phase[key] = nullptr;
    phase["measurements"] = measurement_records(step);
    phase["attachments"] = attachment_records(results, step);
    phase["codeinfo"] = empty_code_info();
    for (const auto* key : {"diagnosers", "diagnosis_results", "failure_diagnosis_results"})
      phase[key] = json::array();
    phase["options"] = default_phase_options();
    phases.push_back(std::move(phase));
  }
  return phases;
}

json log_records(const json& job, const millis_clock& millis) {
  json records = json::array();
  for (const auto& happened : member(job, "events")) {
    if (member(happened, "kind") != "log") continue;
    const auto level = text_member(happened, "severity");
    const auto source = text_member(happened, "source");
    records.push_back({{"level", level == "error"     ? 40
                                 : level == "warning" ? 30
                                                      : 20},
                       {"logger_name", source.empty() ? "troupe" : source},
                       {"source", text_member(happened, "step")},
                       {"lineno", 0},
                       {"timestamp_millis", millis(number_member(happened, "t"))},
                       {"message", text_member(happened, "text")}});
  }
  return records;
}

json record_metadata(const json& job) {
  json metadata{{"test_name", member(job, "plan")}, {"config", json::object()}, {"troupe", json::object()}};
  for (const auto& [key, value] : member(job, "metadata").items())
    (metadata.contains(key) ? metadata["troupe"]["metadata"] : metadata)[key] = value;
  for (const auto* key :
       {"id", "run", "slot", "cycle", "serial_generated", "interrupted", "simulated", "plan_sha256",
        "plan_version", "overrides", "snapshot", "version", "unit", "operated_by", "prompts", "tasks"}) {
    if (!member(job, key).is_null()) metadata["troupe"][key] = member(job, key);
  }
  if (const auto version = text_member(job, "plan_version"); !version.empty())
    metadata.emplace("test_version", version);
  return metadata;
}

}  // namespace

json openhtf_record(const store::archive& results, const json& job) {
  const millis_clock millis(job);
  const double start_s = number_member(job, "start_s");
  json record = json::object();
  record.get_ref<json::object_t&>().reserve(15);
  record["dut_id"] = text_member(job, "serial");
  record["station_id"] = member(job, "station");
  record["start_time_millis"] = millis(start_s);
  record["end_time_millis"] = millis(start_s + number_member(job, "duration_s"));
  record["outcome"] = to_string(outcome_member(job));
  record["outcome_details"] = json::array();
  if (const auto& error = member(job, "error"); !error.is_null())
    record["outcome_details"].push_back({{"code", member(job, "outcome")}, {"description", error}});
  record["marginal"] = nullptr;
  record["metadata"] = record_metadata(job);
  record["code_info"] = empty_code_info();
  record["phases"] = phase_records(results, job, millis);
  for (const auto* key : {"subtests", "branches", "diagnosers", "diagnoses"}) record[key] = json::array();
  record["log_records"] = log_records(job, millis);
  return record;
}

}  // namespace troupe::exports
