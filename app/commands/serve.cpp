#include "app/commands/commands.hpp"

#include <fmt/format.h>
#include <malloc.h>

#include <future>
#include <iostream>

#include "app/shared_flags.hpp"
#include "engine/log.hpp"
#include "engine/running/signals.hpp"
#include "records/store/host_name.hpp"
#include "service/editor/editor.hpp"
#include "service/routes/routes.hpp"
#include "service/server/http_server.hpp"
#include "service/state/run_chain.hpp"

namespace troupe {
namespace {

constexpr std::int64_t default_port = 8420;

class serve_command : public verb {
 public:
  description describe() const override {
    return {"serve", "Run the station service, with the operator's screen and the editor",
            "troupe serve board.json --port 8420"};
  }

  void declare(flag_list& flags) override {
    flags.add("PLAN", plan_, "The plan to serve");
    flags.add("--port", port_, 0, 65535, "The port; 8420 by default, and 0 for any that is free");
    flags.add("--listen", listening_.address, "The address to listen on; 127.0.0.1 by default");
    flags.add("--tokens", tokens_, "A file with the operator's and the engineer's token");
    flags.add("--allow-host", listening_.host_names, "A further name that browsers reach the service by");
    flags.add("--tls-cert", listening_.certificate, "Serve HTTPS with this certificate chain, in PEM");
    flags.add("--tls-key", listening_.key, "The certificate's private key, in PEM");
    flags.add("--roll-jobs", roll_jobs_, 1, 1'000'000'000,
              "Begin a new bundle after so many jobs; 1000 by default");
    flags.add("--roll-minutes", roll_minutes_, 1, 1'000'000, "Or after so long; 60 by default");
    flags.add("--roll-mb", roll_mb_, 1, 1'000'000,
              "Or after so many MB of events and samples; 32 by default");
    declare_flags(flags, what_);
    declare_flags(flags, keep_);
    declare_flags(flags, show_);
  }

  int run() override {
    // Each run has new threads. With an arena for each, memory creeps up for days before it levels off.
    ::mallopt(M_ARENA_MAX, 2);
    signal_watch signals;
    if (keep_.data.empty()) keep_.data = "troupe-data";
    if (what_.cycles) log::warning("--cycles has no effect here: each start tests one unit");
    service::live_line line(limits(), what_.serials);
    service::plan_watch plans(plan_, what_, line);
    if (!read_access() || !plans.load_first()) return exit_refused;
    auto inputs = input_paths(plans.latest()->recipe);
    inputs.insert(inputs.end(), {tokens_, listening_.certificate, listening_.key});
    refuse_overwriting(inputs, {show_.events, show_.timeline, keep_.trace});
    http::server server(listening_);
    service::run_chain chain(line, plans, keep_, show_);

    auto is_sound = std::async(std::launch::async, [&] {
      // However the chain ends, the streams and the main thread must hear of it.
      const std::shared_ptr<void> closer(nullptr, [&](void*) {
        const auto locked = line.lock();
        locked->orders.refuse_waiting("the service stopped");
        locked->closed = true;
        locked.announce();
        signals.finish();
      });
      return chain.run([&] {
        server.start(routes(line, plans));
        std::cerr << fmt::format("troupe: serving {} at {}/\n", plan_, server.url());
      });
    });
    signals.wait([&](int count) {
      line.lock()->signals = count;
      line.notify([](service::service_notices& notices) { notices.stopping = true; });
    });
    return is_sound.get() ? 0 : exit_status(outcome::error);
  }

 private:
  service::route_list routes(service::live_line& line, service::plan_watch& plans) const {
    const std::vector<service::route_list> groups{
        service::page_routes(),
        service::node_routes(plans),
        service::order_routes(line, plans),
        service::state_routes(line, plans),
        service::stream_routes(line, plans),
        service::record_routes(keep_.data),
        editor_routes(plan_, what_),
    };
    service::route_list all;
    for (const auto& group : groups) all.insert(all.end(), group.begin(), group.end());
    return all;
  }

  service::roll_limits limits() const {
    service::roll_limits chosen;
    if (roll_jobs_) chosen.jobs = static_cast<std::uint64_t>(*roll_jobs_);
    if (roll_mb_) chosen.bytes = static_cast<std::uint64_t>(*roll_mb_) << 20U;
    if (roll_minutes_) chosen.age = std::chrono::minutes(*roll_minutes_);
    return chosen;
  }

  /// False, having said why, if the tokens cannot be read.
  bool read_access() {
    listening_.port = static_cast<int>(port_.value_or(default_port));
    if (listening_.certificate.empty() != listening_.key.empty())
      throw refusal{"--tls-cert and --tls-key go together; give both"};
    const bool is_local = http::is_loopback(listening_.address);
    if (!is_local && tokens_.empty()) {
      throw refusal{
          fmt::format("other machines can reach --listen '{}', so it needs tokens; give --tokens FILE",
                      listening_.address)};
    }
    if (!is_local) {
      for (const auto* suffix : {"", ".local"}) listening_.host_names.push_back(store::host_name() + suffix);
      if (listening_.certificate.empty())
        log::warning("tokens cross the network unencrypted; consider --tls-cert and --tls-key");
    }
    diagnostics found;
    if (!tokens_.empty()) listening_.tokens = http::read_tokens(tokens_, found);
    return log::report(found);
  }

  std::string plan_;
  std::optional<std::int64_t> port_;
  std::string tokens_;
  http::server_options listening_;
  std::optional<std::int64_t> roll_jobs_;
  std::optional<std::int64_t> roll_minutes_;
  std::optional<std::int64_t> roll_mb_;
  plan_choices what_;
  recording_choices keep_;
  report_choices show_;
};

}  // namespace

std::unique_ptr<verb> serve_verb() {
  return std::make_unique<serve_command>();
}

}  // namespace troupe
