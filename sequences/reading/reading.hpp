#pragma once

#include <set>

#include "config/fields.hpp"
#include "sequences/placeholders.hpp"
#include "sequences/reading/plan_reader.hpp"

/// The parts of the plan readers.
namespace troupe::reading {

/// What the readers of one plan share.
struct context {
  const source_file& source;
  const plan_options& options;
  const reporter& report;
  plan& result;

  /// A `${steps.…}`, to be checked once all ids are known.
  struct result_use {
    std::string name;
    position at;
  };
  std::vector<result_use> result_uses;

  /// Expands variables and leaves a job's placeholders as they are.
  scope variables_only() const { return {.source = &result}; }
};

void read_sequence(const node& root, context& reading);
void read_variables(fields& top, context& reading);
void read_execution(fields& keys, execution_spec& execution);
step read_step(const node& table, stage part, int default_number, context& reading);
std::vector<limit> read_limits(fields& keys, context& reading);
prompt_work read_prompt(fields& keys, context& reading);
void read_method_step(fields& keys, step& entry, context& reading);
void read_locks(fields& keys, step& entry, context& reading);
void read_stand_in(fields& keys, step& entry);
std::optional<route> read_jump(fields& keys);
/// Warns of limits and of lists of steps that have ended up among inputs or variables.
void warn_of_strayed_keys(const node& free_form, const fields& keys);

/// How late the placeholders of a value get their values, from earliest to latest.
enum class known { at_load, at_job_start, at_use, never };

/// Reports unknown names in a value and all that it holds; `never` if there is one.
known check_placeholders(const node& value, const fields& keys, context& reading);

/// The same for the name of a lock, plugin or channel, which must be known when the job starts. Returns the
/// name, or nothing if it has been reported.
std::string read_name(const node* value, const fields& keys, context& reading);

/// The member as text, with its placeholders checked.
std::optional<std::string> read_template(fields& keys, std::string_view key, context& reading);

void check_result_uses(context& reading);

}  // namespace troupe::reading
