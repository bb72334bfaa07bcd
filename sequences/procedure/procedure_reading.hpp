#pragma once

#include "sequences/procedure/procedure.hpp"
#include "sequences/reading/reading.hpp"

/// The parts of the procedure reader.
namespace troupe::reading {

bool is_procedure(const node& root, const source_file& source);
void read_procedure(const node& root, context& reading);

step read_phase(const node& table, stage part, context& reading);
std::vector<measurement_spec> read_measurements(fields& phase);
void read_form(fields& keys, phase_spec& phase);
void read_unit_fields(fields& top, procedure_spec& procedure);

/// The member `key`, else the key that `name` implies.
std::string read_key(fields& keys, std::string_view name);

/// Such as `1h30m`; a bare integer is milliseconds.
std::optional<duration> read_duration(fields& keys, std::string_view key);

/// TofuPilot may name a group as in `(?<name>…)`, which older versions of RE2 know only as `(?P<name>…)`.
std::string as_re2_pattern(std::string pattern);

python_target read_python_target(fields& keys, const context& reading);
plug_scope read_scope(fields& keys);

/// Reports the features of TofuPilot's that Troupe lacks, and then all other unknown keys.
void reject_others(fields& keys, std::initializer_list<std::string_view> unsupported);

}  // namespace troupe::reading
