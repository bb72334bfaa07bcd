#pragma once

#include <deque>
#include <map>
#include <set>

#include "actors/runtime/virtual_runtime.hpp"
#include "records/trace/trace_reader.hpp"

namespace troupe {

/// Holds every message back until the trace says that it was delivered, and takes all that came from outside
/// from the trace.
///
/// A recorded turn that does not fit is skipped, and a kind of message that the trace's writer did not know
/// is delivered at once, so that a trace outlives changes to the protocols.
class replay_runtime final : public virtual_runtime {
 public:
  explicit replay_runtime(const trace_header& header);

  /// Sees each turn that is replayed, with its message, before the actor does.
  using observer = std::function<void(const recorded_turn&, const message&)>;

  /// Throws if the turn's input is damaged.
  void follow(const recorded_turn& next, const observer& observe);

  void post(const address& to, message body) override;

 private:
  void deliver(const address& to, envelope letter) override;
  struct delivery {
    address to;
    envelope letter;
  };

  std::optional<delivery> take_message(const recorded_turn& next);
  std::optional<delivery> take_timer(const recorded_turn& next);
  std::optional<delivery> take_held(const recorded_turn& next);
  void run(delivery next);
  /// Format 1 had one actor, the station, in place of the fixture and the bench.
  const std::string& recorded_name_of(const address& who) const;
  std::vector<address> actors_called(const std::string& recorded_name) const;

  std::set<std::string, std::less<>> recorded_tags_;
  bool has_station_actor_;
  bool has_only_jobs_;
  /// By the recorded names of receiver and sender.
  std::map<std::pair<std::string, std::string>, std::deque<delivery>> held_;
};

}  // namespace troupe
