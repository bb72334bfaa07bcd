#pragma once

#include <map>
#include <random>
#include <unordered_map>

#include "drivers/sim/scripted_driver.hpp"
#include "messages/message.hpp"
#include "records/trace/trace_reader.hpp"
#include "sequences/plan.hpp"

namespace troupe {

/// The calls of a trace, as scripts for a simulation.
class recorded_calls {
 public:
  /// Takes the calls of the station's own plugins, which a trace describes.
  void add(const recorded_turn& taken);
  /// Takes those of plugins on nodes too. A trace has only the node's reply, and the message that a replay
  /// delivers tells whose call it ends.
  void add_replayed(const recorded_turn& taken, const message& body);

  using attempt_key = std::tuple<job_key, std::string, int>;

  /// The very call that this job made at this attempt, if it made it. Steps may share an id, so `asked`
  /// counts the calls that have been handed out.
  std::optional<call_script> same_as(const call_request& request, const plan& loaded,
                                     std::map<attempt_key, std::size_t>& asked) const;

  /// Any call that any job made at this step.
  std::optional<call_script> draw(const std::string& plugin, const call_request& request, const plan& loaded,
                                  std::mt19937_64& random) const;

 private:
  struct call {
    call_reply reply;
    duration took{};
    bool stopped = false;
    bool killed = false;
  };

  struct open_node_call {
    call_context context;
    duration began{};
    bool stopped = false;
  };

  void add_step_call(const call_context& context, call made);
  static std::optional<call_script> script_for(const call& made, const call_request& request,
                                               const plan& loaded);

  /// By step id, or by plugin and "init" or "cleanup".
  std::map<std::pair<std::string, std::string>, std::vector<call>> by_step_;
  std::map<attempt_key, std::vector<std::size_t>> by_attempt_;
  std::unordered_map<ticket, open_node_call, ticket_hash> on_nodes_;
};

}  // namespace troupe
