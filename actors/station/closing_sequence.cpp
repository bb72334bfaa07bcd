#include "actors/station/closing_sequence.hpp"

namespace troupe {

void closing_sequence::start(std::function<void(std::vector<std::string>)> done) {
  done_ = std::move(done);
  retire(shared_->monitor());
  retirements_.then([this] {
    for (const auto& [name, channel] : shared_->channels()) retire(channel);
    retirements_.then([this] {
      for (const auto& link : shared_->links()) retire(link);
      retirements_.then([this] { clean_up_plugins(); });
    });
  });
}

void closing_sequence::hurry() {
  hurried_ = true;
  plugins_.stop(hurried_limit);
}

void closing_sequence::retire(const address& who) {
  if (who) owner_->send(who, supervision::retire{retirements_.add()});
}

void closing_sequence::clean_up_plugins() {
  for (const auto& [name, plugin] : shared_->station_plugins()) {
    if (!run_->find_plugin(name)->is_sim)
      plugins_.add(name, plugin, {.kind = call_kind::cleanup}, hurried_ ? hurried_limit : cleanup_limit);
  }
  plugins_.then(std::move(done_));
}

}  // namespace troupe
