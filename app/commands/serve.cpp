#include <fmt/format.h>

#include "app/commands/commands.hpp"
#include "app/shared_flags.hpp"
#include "engine/log.hpp"
#include "records/store/host_name.hpp"
#include "service/running/station_service.hpp"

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
    if (what_.cycles) log::warning("--cycles has no effect here: each start tests one unit");
    if (!read_access()) return exit_refused;
    service::service_choices chosen{plan_, what_,      keep_,
                                    show_, listening_, {tokens_, listening_.certificate, listening_.key}};
    if (roll_jobs_) chosen.limits.jobs = static_cast<std::uint64_t>(*roll_jobs_);
    if (roll_minutes_) chosen.limits.age = std::chrono::minutes(*roll_minutes_);
    if (roll_mb_) chosen.most_bytes_of_a_run = static_cast<std::uint64_t>(*roll_mb_) << 20U;
    return service::serve(chosen);
  }

 private:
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
