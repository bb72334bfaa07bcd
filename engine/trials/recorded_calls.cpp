#include "engine/trials/recorded_calls.hpp"

#include "messages/message.hpp"

namespace troupe {

void recorded_calls::add(const recorded_turn& taken) {
  if (taken.call.is_null() || taken.message != outside::driver_replied::tag) return;
  const auto& facts = taken.call;
  const auto kind = text_member(facts, "kind");
  const auto step_id = text_member(facts, "step");
  const bool killed = member(facts, "killed") == true;
  auto& calls =
      by_step_[kind.empty() ? std::pair(step_id, kind) : std::pair(text_member(facts, "plugin"), kind)];
  calls.push_back(
      {input_from_json(taken.message, taken.input).get<outside::driver_replied>().reply,
       std::clamp(duration(facts.at("took_ns").get<std::int64_t>()), duration::zero(), longest_duration),
       killed || member(facts, "stopped") == true, killed});
  if (!kind.empty()) return;
  const job_key job{text_member(facts, "slot"), facts.at("cycle").get<int>()};
  by_attempt_[{job, step_id, facts.at("attempt").get<int>()}].push_back(calls.size() - 1);
}

std::optional<call_script> recorded_calls::same_as(const call_request& request, const plan& loaded,
                                                   std::map<attempt_key, std::size_t>& asked) const {
  const auto& context = request.context;
  const auto found = by_attempt_.find({context.job, context.step_id, context.attempt});
  if (request.kind != call_kind::run || found == by_attempt_.end()) return {};
  const auto nth = asked[found->first]++;
  if (nth >= found->second.size()) return {};
  return script_for(by_step_.at({context.step_id, ""})[found->second[nth]], request, loaded);
}

std::optional<call_script> recorded_calls::draw(const std::string& plugin, const call_request& request,
                                                const plan& loaded, std::mt19937_64& random) const {
  const auto found = request.kind == call_kind::run
                         ? by_step_.find({request.context.step_id, ""})
                         : by_step_.find({plugin, request.kind == call_kind::init ? "init" : "cleanup"});
  if (found == by_step_.end()) return {};
  return script_for(found->second[random() % found->second.size()], request, loaded);
}

std::optional<call_script> recorded_calls::script_for(const call& made, const call_request& request,
                                                      const plan& loaded) {
  if (!made.stopped) return call_script{.takes = made.took, .reply = made.reply};
  // A call that was stopped runs until it is stopped again. One that only an abort ended tells us nothing.
  const auto is_its_spawn = [&](const step& entry) {
    return entry.id == request.context.step_id && !entry.spawns.empty();
  };
  const bool timed_out = request.timeout && made.took >= *request.timeout - std::chrono::milliseconds(100);
  if (!timed_out && std::none_of(loaded.steps.begin(), loaded.steps.end(), is_its_spawn)) return {};
  return call_script{std::nullopt, made.killed ? time_limit() : duration::zero(), made.reply};
}

}  // namespace troupe
