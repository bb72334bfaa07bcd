#pragma once

#include "sequences/procedure/procedure.hpp"

/// Who a procedure's unit is (see `unit_field`), and what forms add to that.
namespace troupe {

/// What a job starts with.
struct unit_at_hand {
  const slot_spec& slot;
  const std::string& serial;
  bool serial_generated;
};

struct presumed_identity {
  json identity;
  /// Why a given serial or a default breaks its field's rules; empty if all is well.
  std::string problem;
};

/// With nobody asked: the given serial, else the defaults, else generated values.
presumed_identity presume_identity(const plan& loaded, const unit_at_hand& unit);

/// The components for an operator to fill in; empty if there is nothing to ask.
json identification_form(const procedure_spec& procedure, const unit_at_hand& unit);

/// The components that have a default, or a value in `prepared`.
json identification_form(const procedure_spec& procedure, const unit_at_hand& unit, const json& prepared);

/// The checked values of an identification form, as a merge patch for the identity.
json identity_changes(const procedure_spec& procedure, const json& values);

/// Adds a phase's checked form values to its readings and its identity's merge patch, where Python left room.
void bind_answers(const phase_spec& phase, const json& values, json& readings, json& changes);

}  // namespace troupe
