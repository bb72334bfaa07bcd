#include "actors/nodes/local_answers.hpp"
#include "actors/nodes/node_link.hpp"
#include "actors/resources/resources.hpp"
#include "messages/wire.hpp"

namespace troupe {

void node_link::join(const json& welcome) {
  safe_values_ = member(welcome, "safe_values");
  node_has_standing_bench_ = member(welcome, wire::standing_bench) == true;
  for (auto& [id, job] : jobs_) job.cut_off_since.reset();
  emit({.kind = event_kind::node_joined,
        .fields = {{"node", peer_.name}, {"again", !std::exchange(announced_trouble_, {}).empty()}}});
  catch_up_on_alarms(member(welcome, "alarms"));
  const auto standing = text_member(welcome, "alarm_id");
  tell_alarm(standing, !standing.empty());
  unsent_expiry_.cancel();
  requests_.each([this](open_request& waiting) { transmit(waiting); });
}

void node_link::hear(json& frame) {
  const auto kind = text_member(frame, "is");
  if (kind == "event") return relay(wire::decode_event(std::move(frame)));
  if (kind == "reading")
    return publish({text_member(frame, "channel"), now(), frame.at("value").get<double>()});
  if (kind == "died") {
    const auto job = jobs_.find(frame.at("job").get<job_id>());
    return job == jobs_.end() ? void() : send(job->second.actor, plugin::died{text_member(frame, "reason")});
  }
  if (kind == "alarm") return tell_alarm(text_member(frame, "alarm_id"), member(frame, "tripped") == true);
  auto* request = requests_.find(frame.at("id").get<std::uint64_t>());
  if (request == nullptr) return;
  if (kind != "failed")
    return relay(wire::decode(frame, [&](std::uint64_t) { return request->id(); }), frame);
  fail_request(*request, "node '" + peer_.name + "' refused it: " + text_member(frame, "reason"));
}

void node_link::relay(message reply, const json& frame) {
  auto& request = *requests_.find(*ticket_of(reply));
  if (const auto* written = reply.as<channel::written>();
      written != nullptr && request.as<channel::settle>() != nullptr) {
    if (!written->error.empty()) return fail_settle(request, written->error);
    reply = channel::settled{request.id()};
  }
  if (request.is_claim() && frame.contains("token")) request.token = text_member(frame, "token");
  if (is_any<lock::granted>(reply)) last_grant_ = now();
  if (request.is_claim() || request.as<channel::subscribe>() != nullptr || is_any<plugin::news>(reply))
    return send(request.from, std::move(reply));
  if (const auto* call = request.as<plugin::call>();
      call != nullptr && call->request.kind == call_kind::run) {
    if (const auto job = jobs_.find(request.id().job); job != jobs_.end()) job->second.has_called = true;
  }
  if (auto* ended = reply.as<plugin::done>(); ended != nullptr && host().traces() == tracing::jobs) {
    const auto& made = request.body.get<plugin::call>().request;
    ended->facts = describe_call(hosted::name_in(request.label), made.kind, made.context,
                                 now() - request.since.value_or(now()));
    if (request.was_stopped || ended->killed) ended->facts[ended->killed ? "killed" : "stopped"] = true;
  }
  if (is_any<channel::settled>(reply)) {
    const auto live = live_.find(request.label);
    if (live != live_.end() && live->second.request < request.number) live_.erase(live);
    if (reported_unsafe_.erase(request.label) != 0) {
      const auto name = hosted::name_in(request.label);
      relay({.kind = event_kind::channel_safe,
             .fields = {{"channel", name}, {"value", member(safe_values_, name)}}});
    }
  }
  if (const auto* release = request.as<lock::release>()) {
    if (const auto* claim = requests_.find(release->acquired)) requests_.take(claim->number);
  }
  if (request.as<supervision::evict>() != nullptr) drop_claims(request.id().job, request.label);
  if (const auto* result = reply.as<channel::written>(); result != nullptr && result->error.empty()) {
    const auto* write = request.as<channel::write>();
    bool writes_again = false;
    requests_.each_of(request.id().job, [&](const open_request& other) {
      writes_again = writes_again || (other.number > request.number && other.label == request.label &&
                                      other.as<channel::write>() != nullptr);
    });
    const auto live = live_.find(request.label);
    const bool is_safe =
        write == nullptr || member(safe_values_, hosted::name_in(request.label)) == write->value;
    const bool is_last = live != live_.end() && live->second.request < request.number;
    if (is_safe && is_last && (write != nullptr || live->second.job == request.id().job)) live_.erase(live);
    if (!writes_again && (write == nullptr || write->kind == method_kind::safe_shutdown))
      jobs_.at(request.id().job).written.erase(request.label);
  }
  conclude(request.number, std::move(reply));
}

void node_link::relay(event happened) {
  if (happened.job) {
    const auto job = job_ids_.find(happened.job);
    if (job == job_ids_.end()) return;
    const auto label = hosted::label(hosted::lock, text_member(happened.fields, "resource"));
    bool noted = false;
    requests_.each_of(job->second, [&](open_request& claim) {
      const auto* asked = claim.as<lock::acquire>();
      if (!noted && asked != nullptr && claim.label == label && asked->step == happened.step)
        noted = local_answers::note_lock_event(claim, happened.kind);
    });
  }
  const bool is_owed = happened.kind == event_kind::channel_unsafe && happened.fields.contains("owed");
  if (is_owed || happened.kind == event_kind::channel_safe)
    note_debt(text_member(happened.fields, "channel"), is_owed);
  note_alarm_event(tripped_on_node_, happened);
  happened.fields["node"] = peer_.name;
  emit(std::move(happened));
}

void node_link::note_debt(const std::string& channel, bool is_owed) {
  const auto* declared = station_.find_channel(channel);
  if (declared == nullptr || declared->host != peer_.name) return;
  const auto label = hosted::label(hosted::channel, channel);
  const bool has_changed = is_owed ? owed_by_node_.insert(label).second : owed_by_node_.erase(label) != 0;
  if (has_changed) send(bench_, channel::debt{channel, is_owed});
}

/// Emits what tripped or cleared while there was no session.
void node_link::catch_up_on_alarms(const json& tripped) {
  const auto known = tripped_on_node_;
  for (const auto& [id, fields] : known.items()) {
    if (!tripped.contains(id))
      relay({.kind = event_kind::alarm_cleared,
             .fields = {{"alarm_id", id}, {"channel", member(fields, "channel")}}});
  }
  for (const auto& [id, fields] : tripped.items()) {
    if (known.contains(id)) continue;
    relay({.kind = event_kind::alarm_tripped,
           .fields = fields,
           .level = member(fields, "action") == "warn" ? severity::warning : severity::error});
  }
}

void node_link::tell_alarm(const std::string& alarm_id, bool tripped) {
  if (std::exchange(node_alarm_, alarm_id) != alarm_id || tripped)
    send(supervisor(), safety::alarm{alarm_id, tripped});
}

void node_link::conclude(std::uint64_t number, message reply) {
  const auto request = requests_.take(number);
  if (request.as<supervision::retire>() != nullptr && request.label.empty()) session_.close();
  send(request.from, std::move(reply));
}

}  // namespace troupe
