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
  io("owner", body.owner)("step", body.step);
}
void describe(auto& io, lock::release& body) {
  io("acquired", body.acquired)("timed_out", body.timed_out);
}
void describe(auto& io, lock::released& body) {
  io("holder", body.holder);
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
           channel::unwatch, channel::subscribe, supervision::evict, remote::confirm> auto&) {}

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

template <class... Bodies>
std::optional<message> read_one_of(field_reader& io, std::string_view tag, body_list<Bodies...> /*all*/) {
  std::optional<message> read;
  const auto attempt = [&]<class Body>(const Body*) {
    if constexpr (crosses_the_wire<Body>) {
      if (tag != Body::tag) return;
      Body body;
      describe(io("id", body.id), body);
      read = std::move(body);
    }
  };
  (attempt(static_cast<const Bodies*>(nullptr)), ...);
  return read;
}

template <class... Bodies>
void write_one_of(field_writer& io, message& body, body_list<Bodies...> /*all*/) {
  const auto attempt = [&]<class Body>(const Body* /*kind*/) {
    if constexpr (crosses_the_wire<Body>) {
      if (auto* content = body.as<Body>()) describe(io("id", content->id), *content);
      return is_any<Body>(body);
    }
    return false;
  };
  if (!(attempt(static_cast<const Bodies*>(nullptr)) || ...))
    throw std::logic_error(std::string(tag_of(body)) + " cannot cross the network");
}

}  // namespace

json encode(message body, const std::function<std::uint64_t(const ticket&)>& number_of) {
  field_writer io{number_of};
  io.fields.reserve(12);
  io.fields.emplace_back("is", tag_of(body));
  write_one_of(io, body, message_bodies());
  return std::move(io.fields);
}

message decode(const json& frame, const std::function<ticket(std::uint64_t)>& ticket_for,
               std::uint32_t guest) {
  field_reader io{ticket_for, guest, frame};
  auto body = read_one_of(io, text_member(frame, "is"), message_bodies());
  if (!body) throw std::runtime_error("it is no known kind of frame");
  return std::move(*body);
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

std::string line_of(const json& frame) {
  std::string line;
  append_exact(line, frame);
  return line += '\n';
}

}  // namespace troupe::wire
