#pragma once

#include <ostream>

#include "records/store/archive.hpp"

/// The formats of docs/results.md. Each writes one job at a time and returns how many it wrote.
namespace troupe::exports {

std::size_t write_json(store::archive& results, const store::job_filter& filter, store::job_detail detail,
                       std::ostream& out);
std::size_t write_csv(store::archive& results, const store::job_filter& filter, std::ostream& out);
std::size_t write_junit(store::archive& results, const store::job_filter& filter, std::ostream& out);
std::size_t write_html(store::archive& results, const store::job_filter& filter, std::ostream& out);

/// One OpenHTF test record, from a job that was read with `job_detail::everything`.
json openhtf_record(const store::archive& results, const json& job);

/// A member as a number; `otherwise` if it is none.
inline double number_member(const json& object, std::string_view key, double otherwise = 0) {
  const auto& value = member(object, key);
  return value.is_number() ? value.get<double>() : otherwise;
}

/// An unknown outcome reads as ERROR.
inline outcome outcome_member(const json& object) {
  return parse_outcome(text_member(object, "outcome")).value_or(outcome::error);
}

}  // namespace troupe::exports
