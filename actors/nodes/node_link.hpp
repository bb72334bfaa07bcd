#pragma once

#include "actors/nodes/node_session.hpp"
#include "actors/nodes/open_requests.hpp"

namespace troupe {

/// Stands for all that is on one node. It passes each request on at most once, and ends it itself if the node
/// cannot.
class node_link : public actor {
 public:
  node_link(const run_setup& run, const node_spec& peer);

 private:
  struct enrolled_job {
    address actor;
    job_key key;
    std::string slot_name;
    /// Whether the present session has heard of it.
    bool known = false;
    /// Whether a plugin has done a step for it in the present session. Losing the session may undo that step,
    /// since the node then cleans up or has restarted.
    bool has_called = false;
    /// Channels that may hold its values. The flag is set once the session that took them is lost.
    std::map<std::string, bool> written;
    /// When it first had to wait for a connection that has not come since.
    time_limit cut_off_since;
  };

  struct live_write {
    job_id job = 0;
    double value = 0;
    std::uint64_t request = 0;
  };

  // node_link.cpp: from the station to the node.
  void receive(message& body) override;
  void open(message body, const address& from, std::string label);
  bool answer_here(open_request& request);
  bool answer_settle(open_request& request);
  void answer_overdue(const open_request& claim, const lock::overdue& asked);
  void follow_up(const message& body);
  void transmit(open_request& request);
  void send_frame(const message& body, const std::string& label);
  void enrol(remote::enrol& news);
  void bid_farewell(const remote::farewell& news);
  void lock_out(const channel::lock_out& order);

  // link_replies.cpp: from the node to the station.
  void join(const json& welcome);
  void hear(json& frame);
  void relay(message reply, const json& frame);
  void relay(event happened);
  void note_debt(const std::string& channel, bool is_owed);
  void catch_up_on_alarms(const json& tripped);
  void tell_alarm(const std::string& alarm_id, bool tripped);
  void conclude(std::uint64_t number, message reply);

  // link_loss.cpp: without the node.
  void fail(const std::string& cause) override;
  void lose(bool was_up);
  bool has_waited_enough(job_id job);
  void fail_settle(open_request& request, const std::string& cause);
  void expire_unsent();
  void fail_request(open_request& request, const std::string& cause);
  void tell_lost(job_id job, const std::string& cause);
  void drop_claims(job_id job, const std::string& label);

  const station_spec& station_;
  const node_spec& peer_;
  address bench_;
  /// Tells the node's channels that a write came from this process.
  std::string process_;
  bool keeps_debts_;
  bool node_has_standing_bench_ = false;
  /// By label, the last write of this process to each output that it may have left live.
  std::map<std::string, live_write> live_;
  /// The labels of those whose safe value is known not to have got through.
  std::set<std::string> reported_unsafe_;
  /// Those of this station's channels that the node is still trying to make safe.
  std::set<std::string> owed_by_node_;
  duration last_grant_{};
  node_session session_;
  open_requests requests_;
  std::map<job_id, enrolled_job> jobs_;
  std::map<job_key, job_id> job_ids_;
  /// By channel, as the node last listed them.
  json safe_values_;
  /// One of this station's own that stands, and one of the node's, which only the node can say has cleared.
  std::string own_alarm_;
  std::optional<std::string> node_alarm_;
  json tripped_on_node_ = json::object();
  std::string announced_trouble_;
  timer unsent_expiry_{*this};
  /// For the safe values that the link asks for itself. Nobody waits for their replies.
  std::uint64_t own_requests_ = 0;
};

}  // namespace troupe
