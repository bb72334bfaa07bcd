#include <fmt/format.h>

#include "records/export/escaping.hpp"
#include "records/export/formats.hpp"
#include "records/export/reading_text.hpp"

namespace troupe::exports {
namespace {

/// "volts = 2.9 V, limit >= 3: FAIL"
std::string measurement_line(const json& measurement) {
  auto line = text_member(measurement, "name") + " = " + reading_text(measurement);
  for (const auto& [key, before] : {std::pair{"limit", ", limit "}, {"outcome", ": "}}) {
    if (const auto text = text_member(measurement, key); !text.empty()) line += before + text;
  }
  return line;
}

/// The test cases of one job, and their totals.
class test_suite {
 public:
  explicit test_suite(const json& job) : job_(&job), class_name_(markup_member(job, "plan")) {
    for (const auto& step : member(job, "steps")) add_step(step);
    // Readers take the verdict from the cases, so one that no step explains needs a case of its own.
    const auto verdict = outcome_member(job);
    if (verdict > worst_step_ || !member(job, "error").is_null())
      add_case("job", 0, verdict, text_member(job, "error"), {});
  }

  /// Readers keep one of the cases that share suite, class and name, so a `retest` is named by its job.
  void write(std::ostream& out, bool retest) const {
    const auto& job = *job_;
    const auto unit =
        markup_member(job, "serial") + (retest ? " (job " + markup_member(job, "id") + ")" : "");
    out << fmt::format(
        R"(  <testsuite id="{}" name="{} {}" tests="{}" failures="{}" errors="{}" skipped="{}" time="{:.6f}")"
        R"( timestamp="{}" hostname="{}">)",
        markup_member(job, "id"), class_name_, unit, tests_, failures_, errors_, skipped_,
        number_member(job, "duration_s"), text_member(job, "started_at").substr(0, 19),
        markup_member(job, "station"));
    out << "\n    <properties>\n";
    const auto property = [&](std::string_view name, const json& value) {
      out << fmt::format("      <property name=\"{}\" value=\"{}\"/>\n", markup(name),
                         value.is_null() ? "" : markup(to_display(value)));
    };
    for (const auto* key : {"serial", "outcome", "slot", "cycle", "interrupted", "simulated", "plan_sha256"})
      property(key, member(job, key));
    for (const auto* key : {"plan_version", "snapshot"}) {
      if (!markup_member(job, key).empty()) property(key, member(job, key));
    }
    for (const auto& [name, value] : member(job, "overrides").items()) property("overrides." + name, value);
    out << "    </properties>\n" << cases_ << "  </testsuite>\n";
  }

 private:
  void add_step(const json& step) {
    auto name = text_member(step, "id");
    if (number_member(step, "attempt") > 1)
      name += fmt::format(" (attempt {})", number_member(step, "attempt"));
    auto why = text_member(step, "error");
    std::string readings;
    for (const auto& measurement : member(step, "measurements")) {
      const auto line = measurement_line(measurement);
      readings += line + '\n';
      if (member(measurement, "outcome") == "FAIL") why += (why.empty() ? "" : "; ") + line;
    }
    auto result = outcome_member(step);
    if (member(step, "counts") == false && !is_good(result)) {
      why = fmt::format("{} that does not count{}{}", to_string(result), why.empty() ? "" : ": ", why);
      result = outcome::skip;
    }
    worst_step_ = worst(worst_step_, result);
    add_case(name, number_member(step, "end_s") - number_member(step, "start_s"), result, why, readings);
  }

  void add_case(const std::string& name, double seconds, outcome result, const std::string& why,
                const std::string& readings) {
    ++tests_;
    cases_ += fmt::format(R"(    <testcase name="{}" classname="{}" time="{:.6f}">)",
                          unused_name(uses_, markup(name), " #"), class_name_, seconds);
    const auto message = markup(why.empty() ? to_string(result) : why);
    if (result == outcome::skip) {
      ++skipped_;
      cases_ += fmt::format(R"(<skipped message="{}"/>)", message);
    } else if (result != outcome::pass) {
      const bool failure = result <= outcome::timeout;
      ++(failure ? failures_ : errors_);
      cases_ += fmt::format(R"(<{0} type="{1}" message="{2}">{2}</{0}>)", failure ? "failure" : "error",
                            to_string(result), message);
    }
    if (!readings.empty()) cases_ += "<system-out>" + markup(readings) + "</system-out>";
    cases_ += "</testcase>\n";
  }

  const json* job_;
  std::string class_name_;
  std::string cases_;
  name_uses uses_;
  outcome worst_step_ = outcome::pass;
  std::size_t tests_ = 0;
  std::size_t failures_ = 0;
  std::size_t errors_ = 0;
  std::size_t skipped_ = 0;
};

}  // namespace

std::size_t write_junit(store::archive& results, const store::job_filter& filter, std::ostream& out) {
  out << "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"troupe\">\n";
  std::size_t written = 0;
  auto earlier = results.prepare(
      "SELECT 1 FROM jobs CROSS JOIN runs ON runs.id = run WHERE serial = ? AND plan = ? AND jobs.id < ?");
  results.for_each_job(filter, store::job_detail::summary, [&](const json& job) {
    ++written;
    earlier.with(
        {text_member(job, "serial"), text_member(job, "plan"), member(job, "id").get<std::int64_t>()});
    test_suite(job).write(out, earlier.next());
  });
  out << "</testsuites>\n";
  return written;
}

}  // namespace troupe::exports
