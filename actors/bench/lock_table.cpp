#include "actors/bench/lock_table.hpp"

#include <fmt/format.h>

#include "config/invariant.hpp"

namespace troupe {

address lock_table::take(const std::string& label, const std::function<std::unique_ptr<actor>()>& make) {
  auto& known = entries_[label];
  if (!known.at) {
    known.at = owner_->spawn(dismissals_ == 0 ? label : fmt::format("{}#{}", label, dismissals_), make());
  } else if (known.users == 0) {
    --unused_;
  }
  ++known.users;
  return known.at;
}

void lock_table::give_back(const std::string& label) {
  constexpr std::size_t most_unused = 256;
  auto& known = entries_.at(label);
  invariant(known.users > 0, "a lock is given back no more often than it was taken");
  if (--known.users == 0 && ++unused_ > most_unused) dismiss_unused();
}

void lock_table::dismiss_unused() {
  std::erase_if(entries_, [this](const auto& named) {
    if (named.second.users == 0) owner_->send(named.second.at, supervision::dismiss{});
    return named.second.users == 0;
  });
  unused_ = 0;
  ++dismissals_;
}

}  // namespace troupe
