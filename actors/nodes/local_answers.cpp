#include "actors/nodes/local_answers.hpp"

#include <fmt/format.h>

namespace troupe::local_answers {

bool note_lock_event(open_request& claim, event_kind kind) {
  using enum open_request::told;
  const auto was = claim.announced;
  const auto move_on = [&](bool fits, open_request::told next) {
    if (fits) claim.announced = next;
    return fits;
  };
  switch (kind) {
    case event_kind::lock_waiting: return move_on(was == nothing, waiting);
    case event_kind::lock_granted: return move_on(was == nothing || was == waiting, granted);
    case event_kind::lock_released: return move_on(was == granted, over);
    case event_kind::lock_withdrawn: return move_on(was == waiting, over);
    default:
      return std::exchange(claim.owes_timeout, false) && move_on(true, was == granted ? granted : over);
  }
}

void end_claim(actor& link, const open_request& claim, const std::string& host) {
  const auto* asked = claim.as<lock::acquire>();
  if (asked == nullptr) return;
  json fields{{"resource", hosted::name_in(claim.label)}, {"node", host}};
  if (claim.owes_timeout) {
    auto with_holder = fields;
    with_holder["holder"] = fmt::format("node '{}'", host);
    link.emit({event_kind::lock_timeout, asked->owner, asked->step, std::move(with_holder), severity::error});
  }
  if (claim.announced == open_request::told::granted) {
    link.emit({event_kind::lock_released, asked->owner, asked->step, std::move(fields)});
  } else if (claim.announced == open_request::told::waiting && !claim.owes_timeout) {
    link.emit({event_kind::lock_withdrawn, asked->owner, asked->step, std::move(fields)});
  }
}

void refuse_write(actor& link, const open_request& write, const std::string& host, const std::string& error,
                  bool locked_out) {
  const auto& asked = *write.as<channel::write>();
  link.emit({event_kind::method_command_issued,
             asked.job,
             asked.step,
             {{"channel", hosted::name_in(write.label)},
              {"device", nullptr},
              {"value", asked.value},
              {"step_kind", to_string(asked.kind)},
              {"accepted", false},
              {"issued_by", "step"},
              {"authorization_id", fmt::format("job:{}/{}", asked.job.slot, asked.job.cycle)},
              {"error", error},
              {"node", host}},
             asked.kind == method_kind::safe_shutdown ? severity::warning : severity::error});
  link.send(write.from, channel::written{asked.id, error, locked_out});
}

void report_unsafe(actor& link, const open_request& secure, const json& safe_value,
                   const std::string& cause) {
  const auto error =
      "the node drives it when it loses this station or restarts, but that is not confirmed, since " + cause;
  link.emit({event_kind::channel_unsafe,
             secure.as<channel::secure>()->job,
             {},
             {{"channel", hosted::name_in(secure.label)}, {"value", safe_value}, {"error", error}},
             severity::error});
  link.send(secure.from, channel::written{secure.id(), error});
}

}  // namespace troupe::local_answers
