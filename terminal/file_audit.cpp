#include "terminal/file_audit.hpp"

#include <fmt/format.h>

#include <cstring>
#include <fstream>

#include "config/diagnostics.hpp"
#include "engine/refusal.hpp"
#include "records/audit/auditor.hpp"
#include "records/audit/deadlock_finder.hpp"
#include "records/audit/event_reader.hpp"
#include "terminal/style.hpp"

namespace troupe {
namespace {

struct audit_result {
  std::size_t events = 0;
  std::vector<finding> findings;
  std::vector<finding> notes;
};

audit_result audit_events(event_reader& reader) {
  audit_result result;
  auditor invariants;
  deadlock_finder deadlocks;
  for (; const auto happened = reader.next(); ++result.events) {
    invariants.write(*happened);
    deadlocks.write(*happened);
  }
  result.findings = invariants.finish();
  for (auto& found : deadlocks.finish())
    (found.broken_by_timeout ? result.notes : result.findings).push_back(std::move(found));
  return result;
}

std::string event_in_brief(const event& cited) {
  constexpr std::size_t widest = 160;
  auto text = fmt::format(" at {} s: {}", to_seconds(cited.t), to_string(cited.kind));
  if (cited.job) text += " " + job_name(cited.job);
  if (!cited.step.empty()) text += " " + cited.step;
  if (!cited.fields.empty()) text += " " + to_text(cited.fields);
  return terminal::clipped(terminal::one_line(text), widest);
}

/// Reads the file again for the events that are cited, so that the first pass need keep none. A pipe has
/// nothing more to give, and its events are cited by number alone.
std::map<std::uint64_t, std::string> cited_events(std::istream& file, const audit_result& result) {
  std::map<std::uint64_t, std::string> cited;
  for (const auto* list : {&result.findings, &result.notes}) {
    for (const auto& found : *list) {
      for (const auto seq : found.events) cited.try_emplace(seq);
    }
  }
  file.clear();
  if (cited.empty() || !file.seekg(0)) return cited;
  event_reader reader(file);
  while (const auto happened = reader.next()) {
    if (const auto wanted = cited.find(happened->seq); wanted != cited.end())
      wanted->second = event_in_brief(*happened);
  }
  return cited;
}

void print_audit_text(std::ostream& out, const audit_result& result, std::istream& file) {
  const auto cited = cited_events(file, result);
  for (const auto* list : {&result.findings, &result.notes}) {
    for (const auto& found : *list) {
      out << (found.broken_by_timeout ? "note: " : "") << found.rule << ": "
          << terminal::one_line(found.message) << '\n';
      for (const auto seq : found.events) out << "  seq " << seq << cited.at(seq) << '\n';
    }
  }
  out << terminal::counted(result.events, "event") << ", "
      << (result.findings.empty() ? "no findings" : terminal::counted(result.findings.size(), "finding"))
      << '\n';
}

json findings_json(const std::vector<finding>& findings) {
  json list = json::array();
  for (const auto& found : findings)
    list.push_back({{"rule", found.rule}, {"message", found.message}, {"events", found.events}});
  return list;
}

}  // namespace

int audit_file(const std::string& path, bool as_json, std::ostream& out, std::ostream& errors) {
  std::ifstream file(path, std::ios::binary);
  event_reader reader(file);
  try {
    if (!file) throw std::runtime_error(std::strerror(errno));
    const auto result = audit_events(reader);
    if (as_json) {
      out << to_text({{"events", result.events},
                      {"findings", findings_json(result.findings)},
                      {"notes", findings_json(result.notes)}})
          << '\n';
    } else {
      print_audit_text(out, result, file);
    }
    return result.findings.empty() ? 0 : 1;
  } catch (const std::runtime_error& problem) {
    const auto message =
        fmt::format("cannot audit this file: {}; give one that --events wrote", problem.what());
    errors << terminal::one_line(to_string(diagnostic{path, {reader.line_number(), 1}, true, message}))
           << '\n';
    return exit_refused;
  }
}

}  // namespace troupe
