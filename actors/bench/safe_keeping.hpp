#pragma once

#include <list>

#include "actors/run_setup.hpp"

namespace troupe {

/// The bench's duty to its outputs: it asks channels to become safe, and knows which have yet to.
///
/// A channel retries its own safe value. A node does so too, but the request may not have reached it, so that
/// is sent again from here.
class safe_keeping {
 public:
  /// `on_news` is called when a channel has settled, and when `owed` has changed.
  safe_keeping(actor& bench, std::function<void(bool settled)> on_news)
      : bench_(&bench), on_news_(std::move(on_news)) {}

  /// `request` needs no ticket. With `is_owed`, jobs are kept from the channel until it has settled.
  void ask(const std::string& name, const address& channel, channel::settle request, bool is_owed = false);
  void note(const channel::debt& news);

  bool is_settled() const { return asked_.empty(); }
  /// Whether each request has had an answer or a first failure.
  bool has_tried_all() const;
  /// The channels that no job may use.
  std::set<std::string> owed() const;
  /// As each channel said when it last settled.
  const std::map<std::string, double>& live() const { return live_; }

  /// Stops asking, and returns the channels that have not settled.
  std::vector<std::string> give_up();

 private:
  struct request_in_flight {
    explicit request_in_flight(actor& bench) : replies(bench), retry(bench, true) {}
    std::string name;
    address channel;
    channel::settle request;
    bool is_owed = false;
    bool has_failed = false;
    exchange replies;
    timer retry;
  };

  void send(std::list<request_in_flight>::iterator asked);

  actor* bench_;
  std::function<void(bool)> on_news_;
  std::list<request_in_flight> asked_;
  std::set<std::string> in_debt_;
  std::map<std::string, double> live_;
};

}  // namespace troupe
