#include <fmt/format.h>

#include "actors/work/work.hpp"
#include "sequences/forms/form_rules.hpp"
#include "sequences/procedure/identity.hpp"
#include "sequences/procedure/judging.hpp"

namespace troupe {
namespace {

/// A procedure's phase: its call and its form run side by side, and either may be missing.
///
/// The call's inputs are the job's `identity`, and `shared`. Its news is `ui` (new contents of components),
/// `results` (the keys of phases whose results it wants) or `wait` (for the form). Its values are
/// `measurements` (readings by key), `overwritten` (their earlier values), `ending` and `message` (from
/// `phase.fail` and the like), `identity` (a merge patch) and `attachments`.
class procedure_phase_work : public work {
 public:
  procedure_phase_work(const work_site& site, const phase_spec& phase)
      : work(site), phase_(phase), call_(site.self), form_(site.self) {}

  std::string awaited() const override {
    if (!call_.is_open() || (python_waits_ && form_.is_open())) return "the operator's answer";
    return phase_.python ? fmt::format("{}() to return", phase_.python->name) : "its command to exit";
  }

 private:
  void begin() override {
    if (!phase_.components.is_null()) show_form();
    if (phase_.python || phase_.executable) call();
    settle();
  }

  void interrupt(stop_cause cause, duration grace) override {
    interrupted_ = true;
    if (call_.is_open()) site_.self.send(runner(), plugin::stop{call_.id(), grace});
    withdraw_form(cause == stop_cause::timeout ? "timeout" : "external_stop");
  }

  const address& runner() const { return site_.job.plugins.find(phase_plugin)->second; }

  void show_form() {
    const auto& entry = site_.entry;
    const auto id = form_.expect<prompt::closed>([this](prompt::closed& closed) {
      answer_ = std::move(closed);
      tell_answer();
      settle();
    });
    site_.self.send(
        site_.job.desk,
        prompt::show{id, site_.job.key, entry.id, site_.attempt,
                     form_view(entry.name, entry.notes, phase_.components, phase_.asks), entry.timeout});
  }

  void withdraw_form(const char* reason) {
    if (form_.is_open() && !std::exchange(withdrawn_, true))
      site_.self.send(site_.job.desk, prompt::withdraw{form_.id(), reason});
  }

  void call() {
    const auto& entry = site_.entry;
    call_request request{.action = entry.id,
                         .inputs = {{"identity", *site_.identity}, {"shared", is_shared()}},
                         .context = site_.job.context(),
                         .timeout = entry.timeout,
                         .simulated = {entry.stand_in_duration}};
    if (site_.job.run->recipe.simulated) request.simulated.result = entry.stand_in_result;
    request.context.serial = text_member(member(*site_.identity, "unit"), "serial_number");
    request.context.step_id = entry.id;
    request.context.attempt = site_.attempt;
    const auto id = call_.open([this](message& body) {
      if (const auto* told = body.as<plugin::news>()) return hear(told->content);
      call_.close();
      ended_ = std::move(body.get<plugin::done>());
      settle();
    });
    site_.self.send(runner(), plugin::call{id, std::move(request)});
  }

  void hear(const json& news) {
    if (const auto& contents = member(news, "ui"); contents.is_object() && form_.is_open())
      site_.self.send(site_.job.desk, prompt::update{form_.id(), contents});
    if (news.contains("results")) {
      json known = json::object();
      for (const auto& key : news["results"]) {
        if (const auto found = site_.results.find(to_display(key)); found != site_.results.end())
          known[found->first] = found->second;
      }
      tell({{"results", std::move(known)}});
    }
    if (!news.contains("wait")) return;
    python_waits_ = true;
    tell_answer();
  }

  void tell(json news) { site_.self.send(runner(), plugin::news{call_.id(), std::move(news)}); }

  /// An interrupted phase gets the stop signal instead.
  void tell_answer() {
    if (!python_waits_ || !call_.is_open() || interrupted_ || (phase_.asks && form_.is_open())) return;
    tell({{"answers", lacks_answer() ? json() : answer_.values.is_null() ? json::object() : answer_.values}});
  }

  bool is_shared() const { return site_.entry.shared && site_.job.sharing; }
  bool lacks_answer() const { return phase_.asks && answer_.by.empty(); }
  std::string ending() const { return text_member(ended_.reply.values, "ending"); }
  bool ran_to_its_end() const { return ended_.reply.succeeded() && ending().empty(); }

  void settle() {
    if (call_.is_open()) return;
    if (!form_.is_open()) return finish(result());
    if (!phase_.asks || !ran_to_its_end()) withdraw_form("closed");
  }

  /// How the phase ended, before its measurements are judged.
  work_result bare_result() const {
    const auto& reply = ended_.reply;
    if (!reply.succeeded()) return work_result::ending(outcome::error, reply.error);
    const auto how = ending();
    if (how.empty() && lacks_answer() && answer_.reason == "timeout") {
      return work_result::ending(
          outcome::timeout, site_.job.run->recipe.attended
                                ? "the form was not submitted in time"
                                : "nobody was there to submit the form; use --answers or --auto-acknowledge");
    }
    if (how.empty())
      return lacks_answer() ? work_result::ending(outcome::error, answer_.error) : work_result();
    auto message = text_member(reply.values, "message");
    if (message.empty() && how != "skip") message = fmt::format("it called phase.{}()", how);
    return {.result = how == "skip"   ? outcome::skip
                      : how == "stop" ? outcome::aborted
                                      : outcome::fail,
            .error = std::move(message),
            .asks_retry = how == "retry"};
  }

  static void refuse_serials(work_result& result) {
    const auto& unit = member(result.identity_changes, "unit");
    if (!unit.contains("serial_number") && !unit.contains("sub_units")) return;
    result.identity_changes = json();
    if (result.result == outcome::error) return;
    result.result = outcome::error;
    result.asks_retry = false;
    result.error =
        "it runs once for all slots, so every unit would get the serial number that it set; set that in a "
        "phase of slot scope";
  }

  work_result result() {
    auto result = bare_result();
    const bool was_judgeable = result.result == outcome::pass || ending() == "fail";
    auto values = ended_.reply.values.is_object() ? std::move(ended_.reply.values) : json::object();
    auto readings = std::move(values["measurements"]);
    result.identity_changes = std::move(values["identity"]);
    result.attachments = std::move(values["attachments"]);
    result.killed = ended_.killed;
    bind_answers(phase_, answer_.values, readings, result.identity_changes);
    if (is_shared()) refuse_serials(result);

    const bool stood_in = ended_.reply.status == call_status::unjudged || answer_.stood_in;
    auto judged = judge_readings(readings, phase_.measurements,
                                 result.result == outcome::skip                ? judging::nothing
                                 : was_judgeable && !stood_in && !interrupted_ ? judging::everything
                                                                               : judging::what_was_set);
    if (result.result == outcome::pass) result.result = judged.verdict;
    result.measurements = std::move(judged.measurements);
    if (was_judgeable) {
      for (const auto& warning : hidden_failures(values["overwritten"], readings, phase_.measurements))
        result.warnings.push_back(fmt::format("phase '{}': {}", site_.entry.id, warning));
    }
    add_presets(readings, phase_.measurements);
    result.values = stood_in ? json() : readings.is_null() ? json::object() : std::move(readings);
    return result;
  }

  const phase_spec& phase_;
  exchange call_;
  exchange form_;
  plugin::done ended_;
  prompt::closed answer_;
  bool python_waits_ = false;
  bool withdrawn_ = false;
  bool interrupted_ = false;
};

}  // namespace

std::unique_ptr<work> make_work(const work_site& site, const phase_work& phase) {
  return std::make_unique<procedure_phase_work>(site, *phase.spec);
}

}  // namespace troupe
