#include "actors/nodes/virtual_network.hpp"

#include <fmt/format.h>

#include "actors/nodes/nodes.hpp"
#include "actors/runtime/network.hpp"

namespace troupe {
namespace {

/// One connection. End 0 is the station's.
struct virtual_pipe {
  struct end {
    inlet news;
    std::uint64_t number = 0;
    duration last_arrival{};
  };
  std::array<end, 2> ends;
  bool broken = false;
};

struct virtual_node {
  run_setup setup;
  address gateway;
  /// Empty while it does not listen.
  inlet door;
  std::uint64_t starts = 0;
  std::uint64_t accepted = 0;
  /// For frames towards each end. As with TCP, they wait and are not lost.
  std::array<duration, 2> cut_until{};
  std::vector<std::weak_ptr<virtual_pipe>> pipes;
};

/// Its channels get a safe value, so that the audit's check of outputs covers them.
run_setup hosted_setup(const run_setup& run, const std::string& host) {
  run_setup hosted{.version = run.version};
  for (const auto& plugin : run.station.plugins) {
    if (plugin.host == host) hosted.plugins[plugin.name] = *run.find_plugin(plugin.name);
  }
  for (const auto& channel : run.station.channels) {
    if (channel.host == host)
      hosted.station.channels.push_back(
          {.name = channel.name, .read = "read", .write = "write", .safe = 0.0});
  }
  return hosted;
}

class virtual_network : public network {
 public:
  virtual_network(virtual_runtime& actors, const run_setup& run, const network_weather& weather)
      : actors_(actors), weather_(weather), random_(weather.seed) {
    for (const auto& peer : run.station.network.nodes)
      start(peer.name, nodes_[peer.name] = {hosted_setup(run, peer.name)});
  }

  std::shared_ptr<connection> dial(const node_spec& peer, const std::optional<tls_spec>& /*tls*/,
                                   std::uint64_t number, inlet news) override {
    auto& target = *nodes_.find(peer.name);
    const auto pipe = std::make_shared<virtual_pipe>();
    pipe->ends[0] = {std::move(news), number};
    carry(target.second, *pipe, 1, true, [this, &target, pipe] {
      auto& far = target.second;
      if (!far.door) return sever(pipe, {duration::zero(), {}});
      pipe->ends[1].news = far.door;
      pipe->ends[1].number = ++far.accepted;
      std::erase_if(far.pipes, [](const auto& earlier) { return earlier.expired(); });
      far.pipes.push_back(pipe);
      far.door(outside::wire{far.accepted, outside::wire::opened, "a simulated station",
                             std::make_shared<pipe_end>(*this, target, pipe, 1)});
    });
    return std::make_shared<pipe_end>(*this, target, pipe, 0);
  }

 private:
  using named_node = std::pair<const std::string, virtual_node>;

  class pipe_end : public connection {
   public:
    pipe_end(virtual_network& net, named_node& far, std::shared_ptr<virtual_pipe> pipe, std::size_t side)
        : net_(net), far_(far), pipe_(std::move(pipe)), other_(1 - side) {}
    ~pipe_end() override { pass(outside::wire::closed, std::string(connection_closed), true); }

    void send(std::string frame, bool routine) override {
      frame.pop_back();
      net_.maybe_fail(far_, pipe_);
      pass(outside::wire::frame, std::move(frame), routine);
    }

   private:
    void pass(outside::wire::happening what, std::string text, bool routine) {
      net_.carry(far_.second, *pipe_, other_, routine,
                 [pipe = pipe_, to = other_, what, text = std::move(text)] {
                   const auto& end = pipe->ends.at(to);
                   if (!pipe->broken && end.news) end.news(outside::wire{end.number, what, text});
                 });
    }

    virtual_network& net_;
    named_node& far_;
    std::shared_ptr<virtual_pipe> pipe_;
    std::size_t other_;
  };

  double fraction() { return std::generate_canonical<double, 53>(random_); }
  duration up_to(duration most) { return from_seconds(to_seconds(most) * fraction()); }

  void start(const std::string& name, virtual_node& far) {
    ++far.starts;
    far.gateway = actors_.spawn(
        fmt::format("gateway:{}#{}", name, far.starts),
        make_gateway(far.setup, {.incarnation = far.starts,
                                 .after_crash = far.starts > 1,
                                 .quiet = true,
                                 .listen = [&far](inlet door) { far.door = std::move(door); }}));
    actors_.post(far.gateway, supervision::begin{});
  }

  void carry(const virtual_node& far, virtual_pipe& pipe, std::size_t to, bool routine,
             std::function<void()> arrive) {
    auto& due = pipe.ends.at(to).last_arrival;
    due = std::max({due, actors_.now() + up_to(weather_.most_delay), far.cut_until.at(to)});
    actors_.call_at(due, std::move(arrive), routine);
  }

  /// Each end hears of it after its own delay, or never.
  void sever(const std::shared_ptr<virtual_pipe>& pipe, const std::array<time_limit, 2>& delays) {
    pipe->broken = true;
    for (std::size_t side = 0; side < 2; ++side) {
      const auto& end = pipe->ends.at(side);
      if (!delays.at(side) || !end.news) continue;
      actors_.call_at(
          actors_.now() + *delays.at(side),
          [end] {
            end.news(outside::wire{end.number, outside::wire::closed, "the connection was reset"});
          },
          true);
    }
  }

  bool strikes(double rate) {
    return weather_.most_faults > 0 && fraction() < rate && weather_.most_faults-- > 0;
  }
  time_limit soon_late_or_never() {
    return random_() % 3 == 0 ? time_limit() : up_to(random_() % 2 == 0 ? duration::zero() : longest_fault);
  }

  void maybe_fail(named_node& target, const std::shared_ptr<virtual_pipe>& pipe) {
    auto& far = target.second;
    if (strikes(weather_.partition_rate)) {
      const auto heals = actors_.now() + up_to(longest_fault);
      const auto ways = random_() % 3;
      for (std::size_t to = 0; to < 2; ++to) far.cut_until.at(to) = ways == to ? far.cut_until.at(to) : heals;
    }
    if (strikes(weather_.reset_rate)) sever(pipe, {soon_late_or_never(), soon_late_or_never()});
    if (!far.door || !strikes(weather_.restart_rate)) return;
    far.door = nullptr;
    actors_.post(far.gateway, outside::crash{});
    for (const auto& weak : far.pipes) {
      if (const auto open = weak.lock()) sever(open, {soon_late_or_never(), {}});
    }
    actors_.call_at(
        actors_.now() + up_to(longest_fault), [this, &target] { start(target.first, target.second); }, false);
  }

  static constexpr duration longest_fault = std::chrono::seconds(6);

  virtual_runtime& actors_;
  network_weather weather_;
  std::mt19937_64 random_;
  std::map<std::string, virtual_node> nodes_;
};

}  // namespace

void simulate_nodes(virtual_runtime& actors, const run_setup& run, const network_weather& weather) {
  actors.use_network(std::make_shared<virtual_network>(actors, run, weather));
}

}  // namespace troupe
