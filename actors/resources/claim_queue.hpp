#pragma once

#include <list>
#include <unordered_map>

#include "actors/runtime/actor.hpp"

namespace troupe {

/// Claims in order of arrival; the first is the holder. Joining and leaving cost the same at any length.
template <class Claim>
class claim_queue {
 public:
  bool empty() const { return claims_.empty(); }
  const Claim& holder() const { return claims_.front(); }
  bool is_holder(const ticket& id) const { return !empty() && holder().id == id; }

  const Claim* find(const ticket& id) const {
    const auto place = places_.find(id);
    return place == places_.end() ? nullptr : &*place->second;
  }

  void join(Claim claim) {
    const auto id = claim.id;
    places_.emplace(id, claims_.insert(claims_.end(), std::move(claim)));
  }

  std::optional<Claim> leave(const ticket& id) {
    const auto place = places_.extract(id);
    if (place.empty()) return {};
    auto claim = std::move(*place.mapped());
    claims_.erase(place.mapped());
    return claim;
  }

  /// Latest first, so that removing them in this order never serves one of them.
  std::vector<ticket> tickets_of(job_id job) const {
    std::vector<ticket> found;
    for (auto claim = claims_.rbegin(); claim != claims_.rend(); ++claim) {
      if (claim->id.job == job) found.push_back(claim->id);
    }
    return found;
  }

 private:
  std::list<Claim> claims_;
  std::unordered_map<ticket, typename std::list<Claim>::iterator, ticket_hash> places_;
};

}  // namespace troupe
