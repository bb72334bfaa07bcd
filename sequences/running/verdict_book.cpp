#include "sequences/running/verdict_book.hpp"

#include "config/invariant.hpp"

namespace troupe {

int verdict_book::record(step_index index, outcome result, bool counts) {
  auto& latest = entries_[index];
  invariant(latest.attempts > 0, "only a step that has begun has a result");
  const bool supersedes = latest.replaceable;
  invariant(!supersedes || standing_.at(static_cast<std::size_t>(latest.counted_as)) > 0,
            "a result is superseded only once");
  if (supersedes) --standing_.at(static_cast<std::size_t>(latest.counted_as));
  latest.counted_as = counts ? result : outcome::skip;
  latest.replaceable = false;
  ++standing_.at(static_cast<std::size_t>(latest.counted_as));
  return supersedes ? latest.attempts - 1 : 0;
}

void verdict_book::cap(outcome at_best, const std::string& cause) {
  cap_ = worst(cap_, at_best);
  if (!cause.empty() && error_.find(cause) == std::string::npos)
    error_ += error_.empty() ? cause : "; " + cause;
}

outcome verdict_book::verdict() const {
  auto result = cap_;
  for (std::size_t rank = 0; rank < standing_.size(); ++rank) {
    if (standing_.at(rank) > 0) result = worst(result, static_cast<outcome>(rank));
  }
  return result;
}

}  // namespace troupe
