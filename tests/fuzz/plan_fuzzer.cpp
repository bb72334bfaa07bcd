#include "config/station.hpp"
#include "config/syntax/syntax.hpp"
#include "sequences/answers.hpp"
#include "sequences/reading/plan_reader.hpp"
#include "sequences/rules/rules.hpp"
#include "tests/fuzz/fuzzer.hpp"

/// The first byte picks the syntax, and the rest is read as a plan, a station file and an answer file.
void troupe::fuzz(std::string_view bytes) {
  if (bytes.empty()) return;
  const std::string name = bytes[0] == 'y' ? "plan.yaml" : bytes[0] == 't' ? "plan.method.toml" : "plan.json";
  diagnostics found;
  const reporter report(found, name);
  if (auto text = syntax::decode(std::string(bytes.substr(1)), report)) {
    const source_file source{name, std::move(*text)};
    const auto loaded = read_plan(source, {.check_files = false}, found);
    assert(found.has_errors() || loaded.sections.size() > 0);
    total_duration(loaded);
    if (const auto root = parse_document(source, found)) {
      const auto station = read_station(*root, report);
      rules::check_bindings(loaded, {&station, true, 2}, report);
      read_answers(source, loaded, found);
    }
  }
  for (const auto& one : found.sorted())
    assert(one.at.line >= 1 && one.at.column >= 1 && !one.message.empty());
}
