#include "actors/nodes/local_answers.hpp"
#include "actors/nodes/node_link.hpp"

namespace troupe {

/// A frame may have been lost either way. Ending the session ends every request, and the node cleans up.
void node_link::fail(const std::string& cause) {
  actor::fail(cause);
  defer([this, cause] { session_.fail("an internal error: " + cause); });
}

/// A teardown that loops would otherwise wait for the connection in each of thousands of rounds.
bool node_link::has_waited_enough(job_id job) {
  constexpr int most_waits = 3;
  const auto found = jobs_.find(job);
  if (found == jobs_.end() || !keeps_debts_) return false;
  auto& since = found->second.cut_off_since;
  if (!since) since = now();
  return (now() - *since) / most_waits >= peer_.connect_timeout;
}

/// Any answer but `settled` has the bench ask again.
void node_link::fail_settle(open_request& request, const std::string& cause) {
  if (reported_unsafe_.insert(request.label).second) {
    const auto name = hosted::name_in(request.label);
    const auto& safe = member(safe_values_, name);
    emit({.kind = event_kind::channel_unsafe,
          .fields =
              {{"channel", name}, {"value", safe}, {"error", cause}, {"owed", safe}, {"node", peer_.name}},
          .level = severity::error});
  }
  conclude(request.number, channel::written{request.id(), cause});
}

void node_link::lose(bool was_up) {
  const auto cause = session_.trouble();
  if (std::exchange(announced_trouble_, cause).empty()) {
    emit({.kind = event_kind::node_lost,
          .fields = {{"node", peer_.name}, {"reason", cause}},
          .level = was_up ? severity::error : severity::warning});
  }
  if (!node_alarm_) tell_alarm({}, false);
  // The news that one has been paid could not come. The node refuses other values by itself.
  for (const auto& label : std::set(owed_by_node_)) note_debt(hosted::name_in(label), false);
  if (was_up) {
    // A job hears of its loss before any reply, so that it cannot pass on the strength of one.
    for (auto& [id, job] : jobs_) {
      bool at_stake = std::exchange(job.has_called, false);
      for (auto& [label, is_lost] : job.written) at_stake = !std::exchange(is_lost, true) || at_stake;
      requests_.each_of(id, [&](open_request& claim) {
        if (!claim.is_claim()) return;
        requests_.make_void(claim);
        at_stake = at_stake || !claim.given_up;
      });
      if (at_stake) tell_lost(id, cause);
      job.known = false;
    }
    requests_.each([&](open_request& request) {
      if (request.state == open_request::progress::sent) fail_request(request, cause);
    });
  }
  if (!requests_.any_voided()) session_.redial();
}

void node_link::expire_unsent() {
  requests_.each([this](open_request& request) {
    if (request.state != open_request::progress::unsent || !request.since) return;
    const auto due = later_by(*request.since, peer_.connect_timeout);
    if (due <= now()) return fail_request(request, session_.trouble());
    if (!unsent_expiry_.is_armed()) unsent_expiry_.start_at(due, [this] { expire_unsent(); });
  });
}

/// Ends a request as its own protocol would. A wait has no reply for failure, so its job is told instead.
void node_link::fail_request(open_request& request, const std::string& cause) {
  const auto id = request.id();
  const auto number = request.number;
  const bool may_have_arrived = request.state == open_request::progress::sent && !session_.is_up();
  const auto error =
      may_have_arrived ? cause + "; it may have been carried out, and was not sent again" : cause;
  if (const auto* call = request.as<plugin::call>()) {
    // The node cleans up after a station that it loses.
    const bool is_excused = call->request.kind == call_kind::cleanup && may_have_arrived;
    conclude(number, plugin::done{id, is_excused ? call_reply{} : call_reply::failure(error)});
  } else if (request.as<channel::write>() != nullptr) {
    local_answers::refuse_write(*this, requests_.take(number), peer_.name, error);
  } else if (request.as<channel::settle>() != nullptr) {
    fail_settle(request, cause);
  } else if (request.as<channel::secure>() != nullptr) {
    live_.erase(request.label);
    jobs_.at(id.job).written.erase(request.label);
    local_answers::report_unsafe(*this, request, member(safe_values_, hosted::name_in(request.label)), cause);
    requests_.take(number);
  } else if (request.as<channel::subscribe>() != nullptr) {
    // It is sent again at the next connection. Meanwhile its alarm counts the silence.
    send(request.from, acknowledged{id});
    request.state = open_request::progress::unsent;
    request.since.reset();
  } else if (const auto* release = request.as<lock::release>()) {
    if (const auto* claim = requests_.find(release->acquired))
      local_answers::end_claim(*this, requests_.take(claim->number), peer_.name);
    conclude(number, lock::released{id, {}, cause});
  } else if (request.is_claim() || request.as<channel::watch>() != nullptr ||
             request.as<channel::peek>() != nullptr) {
    requests_.take(number);
    tell_lost(id.job, cause);
  } else {
    if (request.as<supervision::evict>() != nullptr) drop_claims(id.job, request.label);
    conclude(number, acknowledged{id});
  }
}

void node_link::tell_lost(job_id job, const std::string& cause) {
  remote::lost news{peer_.name, cause, plugin::grace_period};
  requests_.each_of(job, [&](const open_request& claim) {
    if (claim.state != open_request::progress::voided || claim.token.empty() || claim.given_up) return;
    news.grace = session_.times().grace();
    if (claim.as<lock::acquire>() != nullptr) news.locks.push_back(hosted::name_in(claim.label));
  });
  send(jobs_.at(job).actor, std::move(news));
}

/// Ends what a dead job had open with one thing on the node.
void node_link::drop_claims(job_id job, const std::string& label) {
  requests_.each_of(job, [&](open_request& left) {
    if (left.label != label || left.as<supervision::evict>() != nullptr) return;
    if (left.is_claim() || left.as<channel::watch>() != nullptr) {
      local_answers::end_claim(*this, requests_.take(left.number), peer_.name);
    } else if (left.state == open_request::progress::unsent) {
      fail_request(left, session_.trouble());
    }
  });
}

}  // namespace troupe
