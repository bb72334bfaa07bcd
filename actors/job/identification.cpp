#include "actors/job/identification.hpp"

#include "sequences/forms/form_rules.hpp"
#include "sequences/procedure/identity.hpp"

namespace troupe {
namespace {

unit_at_hand unit_of(const job_setting& job) {
  return {*job.slot, job.serial, job.serial_generated};
}

}  // namespace

void identification::presume() {
  if (!job_->loaded().procedure || !job_->record.identity.is_null()) return;
  auto presumed = presume_identity(job_->loaded(), unit_of(*job_->setting));
  job_->record.identity = std::move(presumed.identity);
  problem_ = std::move(presumed.problem);
}

void identification::start(std::function<void()> done) {
  if (!job_->loaded().procedure) return done();
  done_ = std::move(done);
  const bool goes_on = job_->record.route.now() == flow::phase::testing;
  auto components = goes_on ? components_to_ask() : json::array();
  if (components.empty()) return conclude(nullptr, goes_on ? problem_ : "");
  const auto id = form_.expect<prompt::closed>(
      [this](const prompt::closed& closed) { conclude(closed.values, closed.error); });
  job_->self.send(job_->setting->desk,
                  prompt::show{id, job_->setting->key, std::string(identification_step), 1,
                               form_view("Identify the unit", "", std::move(components), true)});
}

void identification::cancel() {
  if (form_.is_open()) job_->self.send(job_->setting->desk, prompt::withdraw{form_.id(), "external_stop"});
}

json identification::components_to_ask() const {
  const auto& setting = *job_->setting;
  const auto& procedure = *job_->loaded().procedure;
  const auto& prepared = member(setting.run->answers_for(setting.key), identification_step);
  if (!prepared.is_null()) return identification_form(procedure, unit_of(setting), prepared);
  // A serial that came with the unit cannot be put right in the form.
  const bool is_hopeless = !problem_.empty() && !setting.serial_generated;
  if (!setting.run->recipe.attended || setting.run->recipe.auto_acknowledge || is_hopeless)
    return json::array();
  return identification_form(procedure, unit_of(setting));
}

void identification::conclude(const json& values, const std::string& error) {
  if (!error.empty()) {
    job_->record.book.cap(outcome::error, error);
    job_->record.route.stop();
  }
  job_->identify(identity_changes(*job_->loaded().procedure, values));
  job_->self.defer(std::exchange(done_, {}));
}

}  // namespace troupe
