#include "records/store/run_keeper.hpp"

#include <fmt/format.h>

#include <utility>

#include "records/store/bundle.hpp"
#include "records/store/digest.hpp"
#include "records/store/manifest.hpp"
#include "records/store/recovery.hpp"
#include "records/store/run_rows.hpp"
#include "records/store/utc.hpp"
#include "sequences/outcome.hpp"

namespace troupe {
namespace {

// Past any of these the keeper flushes by itself, which bounds its memory.
constexpr std::size_t most_waiting_rows = 8192;
constexpr std::size_t most_held_events = 8192;
constexpr std::size_t most_waiting_bytes = 4U << 20U;

bool is_verdict(const event& happened) {
  return happened.kind == event_kind::job_finished || happened.kind == event_kind::run_finished;
}

void turn_into_error(event& verdict, const std::string& why) {
  const auto earlier = text_member(verdict.fields, "error");
  verdict.fields["outcome"] = to_string(outcome::error);
  verdict.fields["error"] = earlier.empty() ? why : why + "; before that: " + earlier;
  verdict.level = severity::error;
}

store::database open_and_recover(const std::filesystem::path& folder) {
  auto db = store::open_for_writing(folder);
  store::recover(db, folder);
  return db;
}

void keep_snapshot(store::database& db, const run_description& run) {
  if (run.snapshot.empty() ||
      db.prepare("SELECT 1 FROM snapshots WHERE sha256 = ?").with({run.snapshot}).next())
    return;
  db.prepare("INSERT INTO snapshots VALUES (?, ?)").run({run.snapshot, to_text(run.overrides)});
  for (const auto& file : run.files) {
    const auto hash = store::sha256_of(*file.bytes);
    db.prepare("INSERT OR IGNORE INTO contents VALUES (?, ?)").run_with_blob({hash}, *file.bytes);
    db.prepare("INSERT OR IGNORE INTO snapshot_files VALUES (?, ?, ?)").run({run.snapshot, file.name, hash});
  }
}

/// Adds the run's row and freezes its files. The database has them too, so the copies need no fsync.
std::int64_t register_run(store::database& db, const run_description& run, const store::bundle_writer& bundle,
                          std::int64_t started_ms) {
  store::transaction change(db, false);
  const auto keep = [&](const source_file& source) {
    store::cell hash = store::sha256_of(source.text);
    db.prepare("INSERT OR IGNORE INTO sources VALUES (?, ?)").run({hash, source.text});
    return hash;
  };
  keep_snapshot(db, run);
  db.prepare(R"(
    INSERT INTO runs (bundle, started_ms, simulated, plan_file, plan_sha256, station_file, station_sha256,
      snapshot)
    VALUES (?, ?, ?, ?, ?, ?, ?, ?))")
      .run({bundle.name(), started_ms, std::int64_t{run.simulated}, run.plan.path, keep(run.plan),
            run.station ? store::cell(run.station->path) : store::cell(),
            run.station ? keep(*run.station) : store::cell(),
            run.snapshot.empty() ? store::cell() : run.snapshot});
  const auto id = db.last_id();
  change.commit();
  store::write_file(bundle.path() / store::frozen_name("plan", run.plan.path), run.plan.text);
  if (run.station)
    store::write_file(bundle.path() / store::frozen_name("station", run.station->path), run.station->text);
  return id;
}

}  // namespace

class run_keeper::state {
 public:
  state(const run_description& run, event_sink& announce, std::int64_t started_ms)
      : announce_(&announce),
        folder_(std::filesystem::absolute(run.data_folder)),
        db_(open_and_recover(folder_)),
        // The bundle is locked before the run has a row, so that no other process takes the run for dead.
        bundle_(folder_, started_ms),
        run_(register_run(db_, run, bundle_, started_ms)),
        rows_(db_, run_, run.simulated) {}

  void write(const event& happened) {
    if (happened.kind == event_kind::step_finished && !member(happened.fields, "attachments").empty()) {
      take(with_attachments_kept(happened));
    } else if (is_verdict(happened) && !lost_attachments_.empty()) {
      take(with_losses_told(happened));
    } else {
      take(happened);
    }
    flush_if_full();
  }

  void sample(const channel_sample& taken) {
    if (!fault_) bundle_.add(taken);
    announce_->sample(taken);
    flush_if_full();
  }

  void flush() {
    const bool verdicts = !held_.empty();
    attempt([&] {
      if (verdicts) require_files_in_place();
      bundle_.write_out();
      if (verdicts) bundle_.sync_attachments();
      rows_.commit(verdicts);
    });
    for (auto& happened : held_) {
      if (fault_ && is_verdict(happened)) turn_into_error(happened, unrecorded());
      bundle_.add(happened);
    }
    // Even if the database has failed, the bundle may still take the events.
    try_to([&] { bundle_.write_out(); });
    for (const auto& happened : std::exchange(held_, {})) announce_->write(happened);
    announce_->flush();
  }

  void close() {
    if (std::exchange(closed_, true)) return;
    attempt([&] {
      bundle_.write_out();
      rows_.commit(false);
      store::interrupt_unfinished(db_, run_, store::interrupted_error);
      store::record_seal(db_, run_, store::write_manifest(bundle_.path()));
    });
    if (!fault_) return;
    // Another database may have taken the name, and with it the log's. A bundle that is left is still sealed.
    if (db_.has_moved()) return try_to([&] { store::write_manifest(bundle_.path()); });
    // If this fails too, the run stays unsealed and a later command recovers it.
    try_to([&] {
      store::interrupt_unfinished(db_, run_, unrecorded());
      store::repair_and_seal(db_, folder_, run_);
    });
  }

  std::optional<std::string> failure() const {
    if (!fault_) return announce_->failure();
    return fmt::format(
        "results can no longer be recorded in '{}': {}; check that folder and its free space, or choose "
        "another with --data",
        folder_.string(), *fault_);
  }

  const std::filesystem::path& bundle_path() const { return bundle_.path(); }
  std::uint64_t bundle_bytes() const { return bundle_.written_bytes(); }

 private:
  /// Keeps the first failure.
  template <class Action>
  void try_to(Action action) {
    try {
      action();
    } catch (const std::exception& failure) {
      if (!fault_) fault_ = failure.what();
    }
  }

  /// After a failure the record has a hole, so no later verdict may rest on it.
  template <class Action>
  void attempt(Action action) {
    if (!fault_) try_to(action);
  }

  /// Writing to a file that is gone still succeeds.
  void require_files_in_place() const {
    constexpr const char* gone = " was deleted or moved while in use";
    if (db_.has_moved()) throw std::runtime_error(std::string(store::database_name) + gone);
    if (bundle_.has_moved()) throw std::runtime_error(bundle_.name() + gone);
  }

  std::string unrecorded() const { return "the result could not be recorded: " + *fault_; }

  void take(const event& happened) {
    attempt([&] { rows_.add(happened); });
    if (is_verdict(happened) || !held_.empty()) {
      held_.push_back(happened);
    } else {
      bundle_.add(happened);
      announce_->write(happened);
    }
  }

  void flush_if_full() {
    const bool rows_full = !fault_ && rows_.waiting() >= most_waiting_rows;
    if (rows_full || held_.size() >= most_held_events || bundle_.waiting_bytes() >= most_waiting_bytes)
      flush();
  }

  event with_attachments_kept(event finished) {
    for (auto& attachment : finished.fields["attachments"]) {
      if (!attachment.is_object()) continue;
      const auto name = text_member(attachment, "name");
      const auto original = text_member(attachment, "path");
      attachment["path"] = nullptr;
      try {
        if (!std::filesystem::is_regular_file(original)) throw std::runtime_error("its file is gone");
        store::open_file source(original, store::open_file::mode::read);
        attempt([&] { attachment["path"] = bundle_.attach(name, source); });
      } catch (const std::runtime_error& failure) {
        // The store is sound, so this costs one job and not the line.
        const auto why = fmt::format("the attachment '{}' could not be recorded: {}", name, failure.what());
        lost_attachments_.emplace(finished.job, why);
        lost_attachments_.emplace(job_key(), why);
      }
    }
    return finished;
  }

  event with_losses_told(event verdict) {
    if (const auto lost = lost_attachments_.extract(verdict.job)) turn_into_error(verdict, lost.mapped());
    return verdict;
  }

  event_sink* announce_;
  std::filesystem::path folder_;
  store::database db_;
  store::bundle_writer bundle_;
  std::int64_t run_;
  store::run_rows rows_;
  /// A verdict that is not yet on disk, and all that came after it.
  std::vector<event> held_;
  /// By job; the empty key stands for the run.
  std::map<job_key, std::string> lost_attachments_;
  std::optional<std::string> fault_;
  bool closed_ = false;
};

run_keeper::run_keeper(const run_description& run, event_sink& announce) {
  try {
    state_ = std::make_unique<state>(run, announce, store::utc_now_ms());
  } catch (const std::runtime_error& failure) {
    throw std::runtime_error(
        fmt::format("cannot keep results in '{}': {}; use a folder that is writable and has free space, "
                    "with --data",
                    run.data_folder.string(), failure.what()));
  }
}

run_keeper::~run_keeper() {
  state_->close();
}

void run_keeper::write(const event& happened) {
  state_->write(happened);
}

void run_keeper::sample(const channel_sample& taken) {
  state_->sample(taken);
}

void run_keeper::flush() {
  state_->flush();
}

std::optional<std::string> run_keeper::failure() const {
  return state_->failure();
}

std::filesystem::path run_keeper::bundle_path() const {
  return state_->bundle_path();
}

std::uint64_t run_keeper::bundle_bytes() const {
  return state_->bundle_bytes();
}

std::filesystem::path run_keeper::trace_path() const {
  return bundle_path() / store::trace_name;
}

void run_keeper::seal() {
  state_->flush();
  state_->close();
}

}  // namespace troupe
