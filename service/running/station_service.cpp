#include "service/running/station_service.hpp"

#include <fmt/format.h>

#include <iostream>
#include <random>

#include "engine/running/execute.hpp"
#include "engine/running/signals.hpp"
#include "service/editor/editor.hpp"
#include "service/routes/routes.hpp"
#include "service/running/plan_watch.hpp"
#include "service/running/served_runs.hpp"

namespace troupe::service {
namespace {

route_list all_routes(const service_choices& chosen, const line_link& line) {
  const std::vector<route_list> groups{page_routes(),
                                       node_routes(line),
                                       order_routes(line),
                                       state_routes(line),
                                       stream_routes(line),
                                       record_routes(chosen.keep.data_folder()),
                                       editor_routes(chosen.plan, chosen.what)};
  route_list all;
  for (const auto& group : groups) all.insert(all.end(), group.begin(), group.end());
  return all;
}

/// Tells this service from others that use the data folder, and is the same after a restart.
std::string identity_of(const service_choices& chosen) {
  return std::filesystem::absolute(chosen.plan).lexically_normal().string() + "\n" + chosen.what.station;
}

}  // namespace

int serve(const service_choices& chosen) {
  signal_watch signals;
  output_ledger ledger(chosen.keep.data_folder());
  plan_files files(chosen.plan, chosen.what, ledger);
  const auto first = files.load_first();
  if (!first) return exit_refused;
  auto inputs = input_paths(first->recipe);
  inputs.insert(inputs.end(), chosen.other_inputs.begin(), chosen.other_inputs.end());
  refuse_overwriting(inputs, {chosen.show.events, chosen.show.timeline, chosen.keep.trace});

  bulletin news;
  line_link line{&news};
  auto server = std::make_unique<http::server>(chosen.listening);
  slot_memory memory(chosen.keep.data_folder(), identity_of(chosen));
  line_state state(fmt::format("{:08x}", std::random_device()()), &memory);
  served_runs runs(chosen.keep, chosen.show, chosen.most_bytes_of_a_run, state, news);

  const auto supervise = [&](runtime& actors) {
    line.fixture = actors.inlet_to(actors.head());
    line.plan_watch = actors.inlet_to(actors.spawn_blocking("plan_watch", make_plan_watch(files)));
    line.now = [began = std::chrono::steady_clock::now() - actors.now()] {
      return std::chrono::steady_clock::now() - began;
    };
    line.plan_watch(supervision::begin{});
    // The routes need a view, and the receipt of any order comes after one.
    line_link::give(line.fixture, order::look{}, std::chrono::minutes(1));
    if (news.latest()) server->start(all_routes(chosen, line));
    std::cerr << fmt::format("troupe: serving {} at {}/\n", chosen.plan, server->url());
    signals.wait([&](int count) {
      line.fixture(supervision::abort{"the service is stopping", count > 1, "signal"});
    });
  };
  execute_live(first, runs.open(1, first), supervise, [&] { signals.finish(); }, {&runs, chosen.limits});
  const bool is_sound = runs.finish();
  server.reset();
  return is_sound ? 0 : exit_status(outcome::error);
}

}  // namespace troupe::service
