#include "actors/nodes/guest.hpp"

#include <fmt/format.h>

#include "actors/resources/resources.hpp"
#include "messages/wire.hpp"

namespace troupe {
namespace {

/// The node cannot serve a request that is well formed. The session goes on.
struct request_refused {
  std::string reason;
};

/// The kind of thing that takes the message; empty if any does.
std::string_view taker_of(const message& body) {
  if (is_any<supervision::evict>(body) || is_any<plugin::stop>(body)) return {};
  const auto tag = tag_of(body);
  return tag.substr(0, tag.find('.'));
}

bool continues_a_request(const message& body) {
  return is_any<plugin::stop, plugin::news, pool::leave, channel::unwatch, lock::overdue, lock::holder_news>(
      body);
}

}  // namespace

guest::guest(hosted_things& things, std::uint32_t number, std::string name, const json& hello,
             std::shared_ptr<connection> wire)
    : things_(&things),
      number_(number),
      name_(std::move(name)),
      process_(text_member(hello, "writer")),
      has_standing_bench_(member(hello, wire::standing_bench) == true),
      wire_(std::move(wire)),
      replies_(things.gateway()),
      cleanups_(things.gateway()),
      lease_(things.gateway()) {}

void guest::send(const json& frame, bool routine) {
  if (wire_) wire_->send(wire::text_of(frame), routine);
}

void guest::take(const json& frame) {
  auto& job = jobs_[frame.at("job").get<job_id>()];
  if (job.id == 0) job.id = things_->next_job();
  auto body = wire::decode(
      frame,
      [&](std::uint64_t request) {
        return ticket{job.id, number_ | guest_mark, request};
      },
      number_);
  const auto id = *ticket_of(body);
  if (is_any<acknowledged, lock::granted, lock::released, pool::queued, pool::offer, plugin::done,
             channel::written, channel::latest, channel::sample, channel::settled, lock::patience,
             lock::inquire>(body))
    throw std::runtime_error("it is a reply, not a request");
  if (!continues_a_request(body) && std::exchange(last_request_, id.number) >= id.number)
    throw std::runtime_error("its id is not above the last one");
  if (is_any<remote::confirm>(body)) {
    // An alarm that is overdue must reach the station before the answer does.
    const auto& monitor = things_->bench->monitor;
    return monitor ? things_->gateway().send(monitor, safety::review{id}) : relay(acknowledged{id});
  }
  try {
    forward(std::move(body), frame, job);
  } catch (const request_refused& refused) {
    send({{"is", "failed"}, {"id", id.number}, {"reason", refused.reason}});
  }
}

void guest::forward(message body, const json& frame, job_on_node& job) {
  const auto label = frame.at("to").get<std::string>();
  const auto kind = hosted::kind_of(label);
  const bool is_hardware = kind == hosted::plugin || kind == hosted::channel;
  const auto id = *ticket_of(body);
  if (const auto taker = taker_of(body);
      (!taker.empty() && taker != kind) || (is_any<plugin::stop>(body) && !is_hardware))
    throw std::runtime_error(fmt::format("{} cannot take it", label));
  if (is_any<plugin::call, channel::write>(body)) check_tokens(frame);

  // A stop or an eviction goes only where the job has been.
  address target;
  if (is_hardware && (continues_a_request(body) || is_any<supervision::evict>(body))) {
    const auto used = job.used.find(label);
    if (used == job.used.end() && is_any<supervision::evict>(body)) relay(acknowledged{id});
    if (used == job.used.end()) return;
    target = used->second;
  } else {
    target = find_target(label, body, frame);
  }
  if (is_hardware) job.used[label] = target;

  const bool is_claim = is_any<lock::acquire, pool::request>(body);
  if (is_claim) {
    claims_[id.number] = {
        id, target, label, text_member(frame, "slot"), things_->next_number(), things_->gateway().now()};
    // Other stations may be told who holds the lock, and their slots have the same keys.
    if (auto* asked = body.as<lock::acquire>()) asked->owner.slot = name_ + "/" + asked->owner.slot;
  } else if (const auto* release = body.as<lock::release>()) {
    drop_claim(release->acquired.number);
  } else if (is_any<pool::leave>(body)) {
    drop_claim(id.number);
  } else if (auto* write = body.as<channel::write>()) {
    write->process = process_;
  } else if (is_any<channel::subscribe>(body)) {
    subscriptions_[id] = target;
  } else if (const auto* call = body.as<plugin::call>();
             call != nullptr && call->request.kind == call_kind::cleanup &&
             things_->run().find_plugin(hosted::name_in(label))->scope == plugin_scope::station) {
    return relay(plugin::done{id});
  } else if (is_any<supervision::evict>(body)) {
    std::vector<std::uint64_t> evicted;
    for (const auto& [request, claim] : claims_) {
      if (claim.id.job == id.job && claim.label == label) evicted.push_back(request);
    }
    for (const auto request : evicted) drop_claim(request);
  }
  things_->gateway().send(target, std::move(body));
  if (!is_hardware && !is_claim) things_->give_back(label);
}

address guest::find_target(const std::string& label, const message& body, const json& frame) {
  const auto kind = hosted::kind_of(label);
  const auto name = hosted::name_in(label);
  if (kind == hosted::plugin) return find_plugin(name, body.get<plugin::call>().request.context, frame);
  if (kind == hosted::lock || kind == hosted::pool) {
    if (auto found = things_->take(label)) return found;
    throw request_refused{"it has too many locks and pool stations"};
  }
  if (kind != hosted::channel) throw std::runtime_error(fmt::format("'{}' is no kind of thing", label));
  const auto* channel = things_->run().station.find_channel(name);
  if (channel == nullptr)
    throw request_refused{fmt::format("it has no channel '{}'; declare it in the node's station file", name)};
  if (is_any<channel::watch, channel::subscribe>(body) && channel->plugin != sim_plugin &&
      channel->read.empty())
    throw request_refused{fmt::format("its channel '{}' is never sampled; give it a 'read'", name)};
  return things_->bench->channels.at(name);
}

address guest::find_plugin(const std::string& name, const call_context& context, const json& frame) {
  const auto* binding = things_->run().find_plugin(name);
  if (binding == nullptr)
    throw request_refused{fmt::format("it has no plugin '{}'; declare it in the node's station file", name)};
  if (binding->scope == plugin_scope::station) return things_->bench->plugins.at(name);
  auto& instance = slot_plugins_[{name, context.slot_index}];
  if (!instance.at) {
    instance.at = things_->gateway().spawn(
        fmt::format("plugin:guest{}/{}/{}", number_, context.slot_index, name),
        make_plugin(name, *binding, {context.job.slot, text_member(frame, "slot_name"), context.slot_index}));
  }
  instance.user = {.job = context.job, .slot_index = context.slot_index, .serial = context.serial};
  return instance.at;
}

void guest::check_tokens(const json& frame) const {
  for (const auto& token : frame.at("tokens")) {
    if (!tokens_.contains(token.get<std::string>()))
      throw request_refused{
          fmt::format("the grant {} is no longer valid, so the instrument may be another's", to_text(token))};
  }
}

void guest::drop_claim(std::uint64_t number) {
  const auto claim = claims_.extract(number);
  if (!claim) return;
  tokens_.erase(claim.mapped().token);
  claim.mapped().count_in(things_->busy(), things_->gateway().now());
  things_->give_back(claim.mapped().label);
}

std::vector<job_id> guest::jobs() const {
  std::vector<job_id> ids;
  ids.reserve(jobs_.size());
  for (const auto& [theirs, job] : jobs_) ids.push_back(job.id);
  return ids;
}

void guest::farewell(job_id job) {
  jobs_.erase(job);
}

void guest::relay(message reply) {
  if (!wire_) return;
  if (const auto* reviewed = reply.as<safety::reviewed>()) return relay(acknowledged{reviewed->id});
  // Of a holder that cannot say, the waiters must assume the worst.
  if (const auto* asked = reply.as<lock::inquire>(); asked != nullptr && !has_standing_bench_) {
    if (const auto held = claims_.find(asked->id.number); held != claims_.end())
      things_->gateway().send(held->second.at, lock::holder_news{asked->id, true});
    return;
  }
  const auto claim =
      is_any<lock::granted, pool::offer>(reply) ? claims_.find(ticket_of(reply)->number) : claims_.end();
  if (auto* left = reply.as<lock::released>(); left != nullptr && left->holder.starts_with(name_ + "/"))
    left->holder.erase(0, name_.size() + 1);
  auto frame = wire::encode(std::move(reply), [](const ticket& id) { return id.number; });
  if (claim != claims_.end()) {
    claim->second.since = things_->gateway().now();
    frame["token"] = *tokens_.insert(claim->second.token = things_->next_token()).first;
  }
  send(frame);
}

void guest::relay(const plugin::died& death) {
  for (const auto& [theirs, job] : jobs_) {
    if (job.id == death.of_job.job && has_standing_bench_)
      send({{"is", "died"}, {"job", theirs}, {"reason", death.reason}});
  }
}

void guest::relay(event happened) {
  const auto own_prefix = name_ + "/";
  if (happened.fields.contains("resource")) happened.job.slot.erase(0, own_prefix.size());
  if (const auto holder = text_member(happened.fields, "holder"); holder.starts_with(own_prefix))
    happened.fields["holder"] = holder.substr(own_prefix.size());
  send(wire::encode(happened));
}

}  // namespace troupe
