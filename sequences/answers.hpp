#pragma once

#include "config/document.hpp"
#include "sequences/plan.hpp"

namespace troupe {

/// Reads a file of prepared answers and checks it against the plan. The result maps a step's id to a
/// list of button ids, or to an object of form values.
json read_answers(const source_file& source, const plan& loaded, diagnostics& found);

/// The prepared answer for the nth time, from 1, that a job shows this step: a button id, an object of form
/// values, or null.
const json& prepared_answer(const json& answers, const std::string& step_id, int showing);

}  // namespace troupe
