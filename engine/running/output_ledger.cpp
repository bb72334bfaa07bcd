#include "engine/running/output_ledger.hpp"

#include <fmt/format.h>

#include <condition_variable>
#include <mutex>

#include "engine/log.hpp"
#include "messages/ledger.hpp"
#include "records/background_writer.hpp"
#include "records/store/live_outputs.hpp"

namespace troupe {

/// Does the writing on a thread of its own. Notes that come together share one wait for the disk.
class output_ledger::keeper {
 public:
  struct note {
    std::shared_ptr<driver_port> port;
    call_id id = 0;
    std::string station;
    call_request request;
  };

  explicit keeper(const std::filesystem::path& data_folder) : file(data_folder) {}

  ~keeper() {
    {
      const std::lock_guard guard(mutex_);
      is_closing_ = true;
    }
    changed_.notify_one();
    if (thread_.joinable()) thread_.join();
  }

  void take(note next) {
    const std::lock_guard guard(mutex_);
    if (!thread_.joinable()) thread_ = thread_without_signals([this] { serve(); });
    waiting_.push_back(std::move(next));
    changed_.notify_one();
  }

  /// The thread's, once there is one.
  store::live_outputs file;

 private:
  void serve() {
    for (std::unique_lock lock(mutex_); !is_closing_ || !waiting_.empty();) {
      changed_.wait(lock, [this] { return is_closing_ || !waiting_.empty(); });
      const auto notes = std::exchange(waiting_, {});
      lock.unlock();
      const auto reply = write(notes);
      for (const auto& one : notes) one.port->reply(one.id, reply);
      lock.lock();
    }
  }

  call_reply write(const std::vector<note>& notes) {
    try {
      for (const auto& one : notes) apply(one);
      if (std::ranges::any_of(notes, [](const note& one) { return one.request.action == ledger::live; }))
        file.sync();
      return {};
    } catch (const std::runtime_error& failure) {
      return call_reply::failure(fmt::format("{}; check the data folder and its free space", failure.what()));
    }
  }

  void apply(const note& one) {
    const auto channels = member(one.request.inputs, "channels").get<std::set<std::string>>();
    if (one.request.action == ledger::live) {
      for (const auto& channel : channels) file.note_live({one.station, channel, file.process()});
      return;
    }
    const bool are_safe = one.request.action == ledger::safe;
    file.note_safe([&](const auto& output) { return channels.contains(output.channel) == are_safe; });
  }

  std::mutex mutex_;
  std::condition_variable changed_;
  std::vector<note> waiting_;
  bool is_closing_ = false;
  std::thread thread_;
};

namespace {

class ledger_driver : public driver {
 public:
  ledger_driver(std::shared_ptr<output_ledger::keeper> keeper, std::string station,
                std::shared_ptr<driver_port> port)
      : keeper_(std::move(keeper)), station_(std::move(station)), port_(std::move(port)) {}

  void start(call_id id, const call_request& request) override {
    keeper_->take({port_, id, station_, request});
  }
  void stop(call_id /*id*/) override {}
  void kill(call_id id) override { port_->reply(id, call_reply::failure("the disk does not answer")); }

 private:
  std::shared_ptr<output_ledger::keeper> keeper_;
  std::string station_;
  std::shared_ptr<driver_port> port_;
};

/// By its path and not its text, since mending the file may be what lets a safe value through.
std::string station_identity(const run_setup& setup) {
  std::error_code ignored;
  const auto& file = setup.recipe.station;
  return file ? std::filesystem::weakly_canonical(std::filesystem::absolute(file->path), ignored).string()
              : "";
}

/// Only its node knows whether a channel there has a safe value.
std::set<std::string> outputs_of(const station_spec& station) {
  std::set<std::string> names;
  for (const auto& channel : station.channels) {
    if (channel.safe || !channel.host.empty()) names.insert(channel.name);
  }
  return names;
}

}  // namespace

output_ledger::output_ledger(const std::filesystem::path& data_folder)
    : keeper_(std::make_shared<keeper>(data_folder)) {}

output_ledger::~output_ledger() {
  if (has_looked_) return;
  try {
    for (const auto& warning : keeper_->file.inherit({}, {}).warnings) log::warning(warning);
  } catch (const std::runtime_error& failure) {
    log::warning(fmt::format("outputs may be live: {}", failure.what()));
  }
}

void output_ledger::attach(run_setup& setup) const {
  if (outputs_of(setup.station).empty()) return;
  setup.recipe.process = keeper_->file.process();
  setup.ledger.emplace().source.create = [kept = keeper_, station = station_identity(setup)](
                                             std::shared_ptr<driver_port> port, const driver_instance&) {
    return std::make_unique<ledger_driver>(kept, station, std::move(port));
  };
}

void output_ledger::attach_first(run_setup& setup) {
  has_looked_ = true;
  attach(setup);
  auto found = keeper_->file.inherit(station_identity(setup), outputs_of(setup.station));
  for (const auto& warning : found.warnings) log::warning(warning);
  for (const auto& output : found.taken) {
    log::warning(
        fmt::format("a process that did not end cleanly may have left '{}' live, so its safe value is owed "
                    "before any job",
                    output.channel));
  }
  setup.recipe.inherited = std::move(found.taken);
}

}  // namespace troupe
