#include "sequences/reading/plan_reader.hpp"

#include "sequences/procedure/procedure_reading.hpp"
#include "sequences/rules/rules.hpp"

namespace troupe {

plan read_plan(const source_file& source, const plan_options& options, diagnostics& found) {
  plan result;
  const auto root = parse_document(source, found);
  if (!root) return result;
  const reporter report(found, source.path);
  reading::context reading{source, options, report, result};
  reading::is_procedure(*root, source) ? reading::read_procedure(*root, reading)
                                       : reading::read_sequence(*root, reading);
  rules::link_and_check(result, report);
  return result;
}

}  // namespace troupe
