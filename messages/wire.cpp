#include "messages/wire.hpp"

#include <stdexcept>

namespace troupe::wire {
namespace {

// Each of these names a struct's fields once, for the writer and the reader alike.
template <class Body, class... Kinds>
concept one_of = (std::same_as<Body, Kinds> || ...);

void describe(auto& io, job_key& key) {
  io("slot", key.slot)("cycle", key.cycle);
}
void describe(auto& io, call_context& of) {
  io("job", of.job)("slot_index", of.slot_index)("serial", of.serial)("step", of.step_id)("attempt",
                                                                                          of.attempt);
}
void describe(auto& io, stand_in& plan) {
  io("takes", plan.takes)("result", plan.result);
}
void describe(auto& io, call_request& call) {
  io("kind", call.kind)("action", call.action)("inputs", call.inputs)("context", call.context);
  io("timeout", call.timeout)("inserted", call.inserted)("simulated", call.simulated);
}
void describe(auto& io, call_reply& reply) {
  io("status", reply.status)("values", reply.values)("error", reply.error);
}
void describe(auto& io, lock::acquire& body) {
  io("owner", body.owner)("step", body.step).if_set("patient", body.patient);
}
void describe(auto& io, lock::overdue& body) {
  io("limit", body.limit);
}
void describe(auto& io, lock::patience& body) {
  io("left", body.left);
}
void describe(auto& io, lock::holder_news& body) {
  io("held_up", body.held_up);
}
void describe(auto& io, channel::settle& body) {
  io("writer", body.process);
}
void describe(auto& io, channel::settled& body) {
  io("live_at", body.live_at);
}
void describe(auto& io, lock::release& body) {
  io("acquired", body.acquired)("timed_out", body.timed_out).if_set("limit", body.limit);
}
void describe(auto& io, lock::released& body) {
  io("holder", body.holder).if_set("unreachable", body.unreachable);
}
void describe(auto& io, plugin::call& body) {
  io("request", body.request);
}
void describe(auto& io, plugin::stop& body) {
  io("grace", body.grace);
}
void describe(auto& io, plugin::news& body) {
  io("content", body.content);
}
void describe(auto& io, plugin::done& body) {
  io("reply", body.reply)("killed", body.killed);
}
void describe(auto& io, channel::write& body) {
  io("by", body.job)("step", body.step)("kind", body.kind)("value", body.value);
}
void describe(auto& io, channel::secure& body) {
  io("by", body.job);
}
void describe(auto& io, channel::written& body) {
  io("error", body.error)("locked_out", body.locked_out);
}
void describe(auto& io, channel::watch& body) {
  io("op", body.op)("threshold", body.threshold);
}
void describe(auto& io, one_of<channel::latest, channel::sample> auto& body) {
  io("value", body.value);
}
void describe(
    auto&,
    one_of<acknowledged, lock::granted, pool::request, pool::queued, pool::offer, pool::leave, channel::peek,
           channel::unwatch, channel::subscribe, supervision::evict, remote::confirm, lock::inquire> auto&) {}

// These stay in their process. A service's trace has them, since they reach a job from outside its run.
void describe_local(auto& io, prompt::closed& body) {
  io("id", body.id)("by", body.by)("button", body.button)("reason", body.reason)("values", body.values);
  io("error", body.error)("stood_in", body.stood_in);
}
void describe_local(auto& io, sharing::adopt& body) {
  io("id", body.id)("result", body.result);
}
void describe_local(auto& io, remote::lost& body) {
  io("node", body.node)("reason", body.reason)("grace", body.grace)("locks", body.locks);
}
void describe_local(auto& io, plugin::died& body) {
  io("reason", body.reason);
}
void describe_local(auto& io, supervision::abort& body) {
  io("reason", body.reason)("hurry", body.hurry);
}
void describe_local(auto& io, supervision::stall& body) {
  io("for_others", body.for_others);
}
void describe_local(auto& io,
                    one_of<sharing::lead, barrier::held, barrier::pass, safety::reviewed> auto& body) {
  io("id", body.id);
}
void describe_local(auto&, one_of<supervision::begin, supervision::doubt, supervision::dismiss> auto&) {}

constexpr int last_of(call_kind) {
  return static_cast<int>(call_kind::cleanup);
}
constexpr int last_of(call_status) {
  return static_cast<int>(call_status::timeout);
}
constexpr int last_of(method_kind) {
  return method_kind_names.size() - 1;
}
constexpr int last_of(comparison) {
  return comparison_symbols.size() - 1;
}

struct field_writer {
  const std::function<std::uint64_t(const ticket&)>& number_of;
  json::object_t fields;

  /// For a field that peers of the first release do not send.
  template <class Value>
  void if_set(const char* name, Value& value) {
    if (value != Value()) (*this)(name, value);
  }

  template <class Value>
  field_writer& operator()(const char* name, Value& value) {
    if constexpr (requires { value.has_value(); }) {
      if (value) (*this)(name, *value);
    } else if constexpr (std::same_as<Value, ticket>) {
      fields.emplace_back(name, number_of(value));
    } else if constexpr (std::same_as<Value, duration>) {
      fields.emplace_back(name, value.count());
    } else if constexpr (std::is_aggregate_v<Value>) {
      field_writer inner{number_of};
      inner.fields.reserve(8);
      describe(inner, value);
      fields.emplace_back(name, std::move(inner.fields));
    } else {
      fields.emplace_back(name, std::move(value));
    }
    return *this;
  }
};

struct field_reader {
  const std::function<ticket(std::uint64_t)>& ticket_for;
  std::uint32_t guest;
  const json& fields;

  template <class Value>
  void if_set(const char* name, Value& value) {
    if (fields.contains(name)) (*this)(name, value);
  }

  template <class Value>
  field_reader& operator()(const char* name, Value& value) {
    if constexpr (requires { value.has_value(); }) {
      if (fields.contains(name)) (*this)(name, value.emplace());
    } else if constexpr (std::same_as<Value, ticket>) {
      value = ticket_for(fields.at(name).get<std::uint64_t>());
    } else if constexpr (std::same_as<Value, duration>) {
      value = std::clamp(duration(fields.at(name).get<std::int64_t>()), duration::zero(), longest_duration);
    } else if constexpr (std::is_aggregate_v<Value>) {
      field_reader inner{ticket_for, guest, fields.at(name)};
      describe(inner, value);
      if constexpr (std::same_as<Value, job_key>) value.guest = guest;
    } else if constexpr (std::is_enum_v<Value>) {
      const auto number = fields.at(name).get<int>();
      if (number < 0 || number > last_of(value))
        throw std::runtime_error(std::string(name) + " is out of range");
      value = static_cast<Value>(number);
    } else {
      value = fields.at(name).get<Value>();
    }
    return *this;
  }
};

template <class Body>
concept crosses_the_wire = requires(field_writer& io, Body& body) {
  describe(io, body);
};

template <class Body>
concept is_local = requires(field_writer& io, Body& body) {
  describe_local(io, body);
};

template <class Body>
void describe_any(auto& io, Body& body) {
  if constexpr (crosses_the_wire<Body>) describe(io("id", body.id), body);
  if constexpr (is_local<Body>) describe_local(io, body);
}

/// How to write and read one kind of message.
struct codec {
  std::string_view tag;
  bool crosses_the_wire = false;
  void (*write)(field_writer&, message&) = nullptr;
  message (*read)(field_reader&) = nullptr;
};

template <class Body>
constexpr codec codec_of() {
  if constexpr (crosses_the_wire<Body> || is_local<Body>) {
    return {Body::tag, crosses_the_wire<Body>,
            [](field_writer& io, message& body) { describe_any(io, *body.as<Body>()); },
            [](field_reader& io) {
              Body body;
              describe_any(io, body);
              return message(std::move(body));
            }};
  } else {
    return {Body::tag};
  }
}

template <class... Bodies>
constexpr auto codecs_of(body_list<Bodies...> /*all*/) {
  return std::array{codec_of<Bodies>()...};
}

constexpr auto codecs = codecs_of(message_bodies());

const codec* codec_named(std::string_view tag) {
  const auto* found = std::ranges::find(codecs, tag, &codec::tag);
  return found != codecs.end() && found->read != nullptr ? found : nullptr;
}

}  // namespace

json encode(message body, const std::function<std::uint64_t(const ticket&)>& number_of) {
  const auto& kind = codecs.at(body.index());
  if (!kind.crosses_the_wire) throw std::logic_error(std::string(kind.tag) + " cannot cross the network");
  field_writer io{number_of};
  io.fields.reserve(12);
  io.fields.emplace_back("is", kind.tag);
  kind.write(io, body);
  return std::move(io.fields);
}

message decode(const json& frame, const std::function<ticket(std::uint64_t)>& ticket_for,
               std::uint32_t guest) {
  const auto* kind = codec_named(text_member(frame, "is"));
  if (kind == nullptr || !kind->crosses_the_wire) throw std::runtime_error("it is no known kind of frame");
  field_reader io{ticket_for, guest, frame};
  return kind->read(io);
}

json encode_for_job(message body) {
  const auto& kind = codecs.at(body.index());
  const std::function<std::uint64_t(const ticket&)> number_of = [](const ticket& id) { return id.number; };
  field_writer io{number_of};
  if (kind.write != nullptr) kind.write(io, body);
  return std::move(io.fields);
}

message decode_for_job(std::string_view tag, const json& fields,
                       const std::function<ticket(std::uint64_t)>& ticket_for) {
  const auto* kind = codec_named(tag);
  if (kind == nullptr) throw std::runtime_error("no job takes '" + std::string(tag) + "'");
  field_reader io{ticket_for, 0, fields};
  return kind->read(io);
}

json encode(const event& happened) {
  json line{{"seq", 0},
            {"t", 0},
            {"kind", to_string(happened.kind)},
            {"severity", to_string(happened.level)},
            {"slot", happened.job.slot},
            {"cycle", happened.job.cycle},
            {"step", happened.step}};
  if (happened.fields.is_object()) line.update(happened.fields);
  return {{"is", "event"}, {"event", std::move(line)}};
}

event decode_event(json frame) {
  return event_from_json(std::move(frame.at("event")));
}

std::string text_of(const json& frame) {
  std::string line;
  append_exact(line, frame);
  return line += '\n';
}

}  // namespace troupe::wire
