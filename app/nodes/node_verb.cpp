#include <fmt/chrono.h>
#include <unistd.h>

#include <random>

#include "actors/nodes/nodes.hpp"
#include "actors/recorder/recorder.hpp"
#include "actors/runtime/live_runtime.hpp"
#include "actors/runtime/network.hpp"
#include "app/nodes/node_verbs.hpp"
#include "config/text.hpp"
#include "engine/loading/load.hpp"
#include "engine/loading/plan_choices.hpp"
#include "engine/log.hpp"
#include "engine/running/output_ledger.hpp"
#include "engine/running/signals.hpp"
#include "records/background_writer.hpp"
#include "records/store/files.hpp"
#include "terminal/event_lines.hpp"

namespace troupe {
namespace {

/// Prints what concerns the node itself. The stations keep the rest.
class node_log : public event_sink {
 public:
  bool is_settled = false;
  bool has_failed = false;

  ~node_log() override { out_.catch_up(std::chrono::seconds(1)); }

  /// A reader that has stalled must not hold up the node, nor fill its memory.
  void say(std::string_view text) {
    constexpr std::size_t largest_backlog = 1U << 20U;
    if (out_.backlog() > largest_backlog) return;
    out_.send(fmt::format("{:%FT%TZ} {}\n", fmt::gmtime(std::time(nullptr)), printable(trim(text))));
  }

  void write(const event& happened) override {
    has_failed = has_failed || member(happened.fields, "internal") == true;
    if (happened.kind == event_kind::run_finished) {
      is_settled = member(happened.fields, "settled") == true;
      return;
    }
    const auto text = happened.fields.contains("text") && !happened.fields.contains("source")
                          ? text_member(happened.fields, "text")
                          : terminal::event_wording(happened, {});
    say(happened.level == severity::info ? text : fmt::format("{}: {}", to_string(happened.level), text));
  }

 private:
  background_writer out_{STDOUT_FILENO};
};

class node_command : public verb {
 public:
  description describe() const override {
    return {"node", "Lend this machine's plugins, channels, locks and pool stations to other stations",
            "troupe node --station rack.toml --listen 127.0.0.1:7400"};
  }

  void declare(flag_list& flags) override {
    flags.add("--station", station_,
              "The plugins and channels to host; without it, only locks and pool stations");
    flags.add("--listen", listen_, "HOST:PORT; 127.0.0.1:7400 by default. Any host but loopback needs [tls]");
    flags.add("--timeout-ms", timeout_ms_, 300, 600'000,
              "When a silent peer counts as lost; 3000 by default");
    flags.add("--data", data_,
              "Where it notes that it is running and which outputs are live; troupe-data by default");
    flags.add("--python", python_, "The Python interpreter; by default .venv, else python3");
  }

  int run() override {
    output_ledger ledger(data_);
    diagnostics found;
    run_setup hosted{.recipe = {.simulated = false, .keeps_samples = true}, .version = TROUPE_VERSION};
    if (!station_.empty()) hosted.recipe.station = read_source(station_, found);
    load_station(hosted, {load_purpose::run, python_}, found);
    refuse_passing_on(hosted.station, reporter(found, station_));
    if (!log::report(found)) return exit_refused;
    const auto tls = std::exchange(hosted.station.network, {}).tls;

    signal_watch signals;
    const auto net = make_socket_network(tls);
    const auto address = bind(*net, tls.has_value());
    const auto marker = std::filesystem::path(data_) / fmt::format("node-{}.running", address.port);
    const lease_times times{std::chrono::milliseconds(timeout_ms_.value_or(3000))};
    std::error_code ignored;
    const bool after_crash = std::filesystem::exists(marker, ignored);
    const auto held_mark = mark_running(marker);
    ledger.attach_first(hosted);
    node_log events;
    if (after_crash) {
      events.say(fmt::format(
          "warning: it did not stop cleanly last time, so it drives every safe value and waits {} s "
          "for old grants to run out",
          to_seconds(times.timeout)));
    }
    const auto listen = [&](inlet news) {
      net->listen(std::move(news));
      events.say(fmt::format("listening on {}{}", address.text(), tls ? " with mutual TLS" : ""));
    };
    {
      std::random_device entropy;
      live_runtime actors;
      actors.install(make_recorder({&events}, [&] { signals.finish(); }),
                     make_gateway(hosted, {times, std::uniform_int_distribution<std::uint64_t>()(entropy),
                                           after_crash, false, listen}),
                     tracing::nobody);
      actors.post(actors.head(), supervision::begin{});
      signals.wait([&](int) { actors.post(actors.head(), supervision::abort{"it was told to stop"}); });
    }
    if (events.is_settled) std::filesystem::remove(marker);
    return events.is_settled && !events.has_failed ? 0 : exit_status(outcome::error);
  }

 private:
  static void refuse_passing_on(const station_spec& station, const reporter& report) {
    const auto check = [&](std::string_view what, const auto& spec, position at) {
      if (spec.host.empty()) return;
      report.error(
          at, fmt::format(
                  "{} '{}': a node hosts only its own; remove this, and let stations name '{}' themselves",
                  what, spec.name, spec.host));
    };
    for (const auto& plugin : station.plugins) check("plugin", plugin, plugin.settings.at);
    for (const auto& channel : station.channels) check("channel", channel, channel.at);
  }

  host_port bind(socket_network& net, bool has_tls) const {
    const auto address = parse_host_port(listen_);
    if (!address) throw refusal{fmt::format("--listen {}: write HOST:PORT, such as 127.0.0.1:7400", listen_)};
    if (!has_tls && !address->is_loopback()) {
      throw refusal{
          fmt::format("--listen {}: any address but loopback needs mutual TLS; make certificates with "
                      "`troupe certs` and add a [tls] table to the station file",
                      listen_)};
    }
    try {
      return net.bind(*address);
    } catch (const std::runtime_error& failure) {
      throw refusal{fmt::format("--listen {}: {}", listen_, failure.what())};
    }
  }

  /// The mark must outlast a power cut. Its lock keeps a second node out, which the port does only once this
  /// one listens.
  static std::unique_ptr<store::open_file> mark_running(const std::filesystem::path& marker) {
    try {
      store::make_folder(marker.parent_path());
      auto mark = std::make_unique<store::open_file>(marker, store::open_file::mode::replace);
      if (!mark->lock(true, std::chrono::milliseconds(500))) {
        throw refusal{fmt::format(
            "another node is running with {}; stop it, or choose another port or --data", marker.string())};
      }
      store::sync_path(marker.parent_path());
      return mark;
    } catch (const std::system_error& problem) {
      throw refusal{fmt::format("{}; choose another folder with --data", problem.what())};
    }
  }

  std::string station_;
  std::string listen_ = "127.0.0.1:7400";
  std::optional<std::int64_t> timeout_ms_;
  std::string data_ = "troupe-data";
  std::string python_;
};

}  // namespace

std::unique_ptr<verb> node_verb() {
  return std::make_unique<node_command>();
}

}  // namespace troupe
