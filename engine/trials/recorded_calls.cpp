#include "engine/trials/recorded_calls.hpp"

#include "messages/wire.hpp"

namespace troupe {
namespace {

bool is_node_link(std::string_view actor) {
  return actor.starts_with("node:");
}

duration as_call_length(duration recorded) {
  return std::clamp(recorded, duration::zero(), longest_duration);
}

/// One run of a service has the reply as its job got it.
call_reply reply_in(const recorded_turn& taken) {
  if (taken.message == outside::driver_replied::tag)
    return input_from_json(taken.message, taken.input).get<outside::driver_replied>().reply;
  return wire::decode_for_job(taken.message, taken.input, [](std::uint64_t) { return ticket(); })
      .get<plugin::done>()
      .reply;
}

}  // namespace

void recorded_calls::add(const recorded_turn& taken) {
  if (taken.call.is_null() ||
      (taken.message != outside::driver_replied::tag && taken.message != plugin::done::tag))
    return;
  const auto& facts = taken.call;
  const bool killed = member(facts, "killed") == true;
  call made{reply_in(taken), as_call_length(duration(facts.at("took_ns").get<std::int64_t>())),
            killed || member(facts, "stopped") == true, killed};
  if (const auto kind = text_member(facts, "kind"); !kind.empty())
    return by_step_[{text_member(facts, "plugin"), kind}].push_back(std::move(made));
  add_step_call({.job = {text_member(facts, "slot"), facts.at("cycle").get<int>()},
                 .step_id = text_member(facts, "step"),
                 .attempt = facts.at("attempt").get<int>()},
                std::move(made));
}

void recorded_calls::add_replayed(const recorded_turn& taken, const message& body) {
  add(taken);
  if (!is_node_link(taken.actor) && !is_node_link(taken.sender)) return;
  if (const auto* asked = body.as<plugin::call>()) {
    if (asked->request.kind == call_kind::run && asked->request.context.job)
      on_nodes_[asked->id] = {asked->request.context, taken.t};
  } else if (const auto* stop = body.as<plugin::stop>(); stop != nullptr && on_nodes_.contains(stop->id)) {
    on_nodes_.at(stop->id).stopped = true;
  } else if (const auto* done = body.as<plugin::done>(); done != nullptr && on_nodes_.contains(done->id)) {
    const auto ended = std::move(on_nodes_.extract(done->id).mapped());
    add_step_call(ended.context, {done->reply, as_call_length(taken.t - ended.began),
                                  ended.stopped || done->killed, done->killed});
  }
}

void recorded_calls::add_step_call(const call_context& context, call made) {
  auto& calls = by_step_[{context.step_id, ""}];
  by_attempt_[{context.job, context.step_id, context.attempt}].push_back(calls.size());
  calls.push_back(std::move(made));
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
