#pragma once

#include "actors/nodes/open_requests.hpp"

/// What a link says and emits in the place of a node that cannot.
namespace troupe::local_answers {

/// Follows the node's `lock.*` events, so that `end_claim` knows which are still owed. Returns false if
/// the event cannot be of this claim: a step and its own task may both have one.
bool note_lock_event(open_request& claim, event_kind kind);
void end_claim(actor& link, const open_request& claim, const std::string& host);

/// Fails a `channel::write`.
void refuse_write(actor& link, const open_request& write, const std::string& host, const std::string& error,
                  bool locked_out = false);

/// Fails a `channel::secure`, loudly.
void report_unsafe(actor& link, const open_request& secure, const json& safe_value, const std::string& cause);

}  // namespace troupe::local_answers
