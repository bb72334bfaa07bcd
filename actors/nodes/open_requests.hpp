#pragma once

#include <map>
#include <set>

#include "actors/nodes/nodes.hpp"

namespace troupe {

/// Something that a station has asked of a node and that is not over.
struct open_request {
  enum class progress {
    /// It waits for a connection.
    unsent,
    sent,
    /// A claim whose node is lost. It stays until its job gives it up, which shows that the work has ended.
    voided
  };
  /// What the events have said of a lock claim.
  enum class told { nothing, waiting, granted, over };

  std::uint64_t number = 0;
  address from;
  std::string label;
  message body;
  progress state = progress::unsent;
  /// When it began to wait for a connection; empty if it may wait for ever.
  time_limit since;
  /// The fencing token of a granted claim.
  std::string token;
  told announced = told::nothing;
  bool owes_timeout = false;
  bool was_stopped = false;
  /// A release is on its way, so the job no longer relies on it.
  bool given_up = false;

  const ticket& id() const { return *ticket_of(body); }
  template <class Body>
  const Body* as() const {
    return body.as<Body>();
  }
  bool is_claim() const { return as<lock::acquire>() != nullptr || as<pool::request>() != nullptr; }
};

/// Numbers requests in order of arrival. Tickets differ between a run and its replay, so they stay off the
/// wire.
class open_requests {
 public:
  open_request& add(open_request request) {
    request.number = ++last_number_;
    by_ticket_[request.id()] = request.number;
    by_job_[request.id().job].insert(request.number);
    return all_.emplace(request.number, std::move(request)).first->second;
  }

  open_request take(std::uint64_t number) {
    auto request = std::move(all_.extract(number).mapped());
    by_ticket_.erase(request.id());
    const auto job = by_job_.find(request.id().job);
    job->second.erase(number);
    if (job->second.empty()) by_job_.erase(job);
    if (request.state == open_request::progress::voided) --voided_;
    return request;
  }

  void make_void(open_request& claim) {
    if (std::exchange(claim.state, open_request::progress::voided) != open_request::progress::voided)
      ++voided_;
  }
  bool any_voided() const { return voided_ != 0; }

  open_request* find(std::uint64_t number) {
    const auto found = all_.find(number);
    return found == all_.end() ? nullptr : &found->second;
  }
  open_request* find(const ticket& id) {
    const auto found = by_ticket_.find(id);
    return found == by_ticket_.end() ? nullptr : find(found->second);
  }

  /// These visit in order of arrival, and `visit` may take any request.
  template <class Visit>
  void each(Visit visit) {
    for (auto at = all_.begin(); at != all_.end();) {
      const auto number = at->first;
      visit(at->second);
      at = all_.upper_bound(number);
    }
  }
  template <class Visit>
  void each_of(job_id job, Visit visit) {
    const auto found = by_job_.find(job);
    if (found == by_job_.end()) return;
    for (const auto number : std::vector(found->second.begin(), found->second.end())) {
      if (auto* request = find(number)) visit(*request);
    }
  }

 private:
  std::map<std::uint64_t, open_request> all_;
  std::unordered_map<ticket, std::uint64_t, ticket_hash> by_ticket_;
  std::unordered_map<job_id, std::set<std::uint64_t>> by_job_;
  std::uint64_t last_number_ = 0;
  std::size_t voided_ = 0;
};

}  // namespace troupe
