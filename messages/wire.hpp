#pragma once

#include "messages/message.hpp"

/// Messages and events as they cross between machines. docs/nodes.md describes the frames that carry them.
namespace troupe::wire {

/// Both ends must have the same.
inline constexpr int version = 1;
/// A greeting says `"standing": true` if its sender knows the frames of a standing bench: `channel.settle`,
/// `died` and those of a patient wait for a lock. None is sent to a peer that does not say so.
inline constexpr const char* standing_bench = "standing";

/// Throws std::logic_error for a message that never leaves its process.
json encode(message body, const std::function<std::uint64_t(const ticket&)>& number_of);

/// Throws if the frame is malformed. Each job key gets `guest`.
message decode(const json& frame, const std::function<ticket(std::uint64_t)>& ticket_for,
               std::uint32_t guest = 0);

/// The same for what reaches a job from outside its run, as the trace of that run holds it.
json encode_for_job(message body);
message decode_for_job(std::string_view tag, const json& fields,
                       const std::function<ticket(std::uint64_t)>& ticket_for);

json encode(const event& happened);
event decode_event(json frame);

/// A frame as text, with its newline. Numbers that are not finite survive it.
std::string text_of(const json& frame);

}  // namespace troupe::wire
