#pragma once

#include <set>

#include "actors/bounded_call.hpp"
#include "actors/nodes/hosted_things.hpp"
#include "actors/runtime/network.hpp"

namespace troupe {

/// A place in the queue of a lock or pool station.
struct guest_claim {
  ticket id;
  address at;
  std::string label;
  std::string slot;
  std::uint64_t arrival = 0;
  duration since{};
  /// Empty until the guest has been told of its grant.
  std::string token;

  /// Adds the time for which it has been held, if it was granted.
  void count_in(busy_history& busy, duration now) const {
    if (!token.empty()) busy.add(label, since, now);
  }
};

/// One station's session on a node. It turns the station's frames into messages, and the replies into frames.
///
/// Its tickets carry its number in place of an issuer, so a reply finds its way back with no table.
class guest {
 public:
  guest(hosted_things& things, std::uint32_t number, std::string name, const json& hello,
        std::shared_ptr<connection> wire);

  /// The guest that a ticket is for.
  static std::uint32_t number_in(const ticket& id) { return id.issuer & ~guest_mark; }

  const std::string& name() const { return name_; }
  const std::map<std::uint64_t, guest_claim>& claims() const { return claims_; }
  bool is_idle() const { return jobs_.size() == jobs_.count(0); }
  /// Its jobs, by their ids on this node.
  std::vector<job_id> jobs() const;
  bool is_leaving() const { return !wire_; }

  /// Throws if the frame is malformed.
  void take(const json& frame);
  void farewell(job_id job);

  void relay(message reply);
  void relay(const plugin::died& death);
  void relay(event happened);
  void send(const json& frame, bool routine = false);

  /// Stops its calls and drives its channels to their safe values. Only then, and not before `lease_ends`,
  /// does it free what the guest held. Calls back, deferred, with the cleanups that failed.
  void evict(duration lease_ends, std::function<void(std::vector<std::string>)> done);

 private:
  /// No actor's number has this bit.
  static constexpr std::uint32_t guest_mark = 1U << 31U;

  struct job_on_node {
    job_id id = 0;
    /// The plugins and channels that it has used, by label.
    job_setting::directory used;
  };

  struct slot_plugin {
    address at;
    /// The job that called it last. A cleanup in that job's place must know which slot to switch off.
    call_context user;
  };

  // guest.cpp
  void forward(message body, const json& frame, job_on_node& job);
  address find_target(const std::string& label, const message& body, const json& frame);
  address find_plugin(const std::string& name, const call_context& context, const json& frame);
  void check_tokens(const json& frame) const;
  void drop_claim(std::uint64_t number);

  // guest_eviction.cpp
  ticket ticket_as(job_id job);
  void withdraw(const guest_claim& claim);
  void stop_calls();
  void secure_channels();
  void clean_up_plugins();

  hosted_things* things_;
  std::uint32_t number_;
  std::string name_;
  /// Tells its process from others, across sessions. Empty for a station of the first release.
  std::string process_;
  bool has_standing_bench_;
  std::shared_ptr<connection> wire_;
  std::uint64_t last_request_ = 0;
  /// By the station's own job id.
  std::map<job_id, job_on_node> jobs_;
  std::map<std::uint64_t, guest_claim> claims_;
  std::set<std::string, std::less<>> tokens_;
  /// The channel of each.
  std::unordered_map<ticket, address, ticket_hash> subscriptions_;
  std::map<std::pair<std::string, int>, slot_plugin> slot_plugins_;

  gathering replies_;
  plugin_round cleanups_;
  timer lease_;
  duration lease_ends_{};
  std::function<void(std::vector<std::string>)> evicted_;
};

}  // namespace troupe
