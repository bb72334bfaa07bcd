#include "records/store/recovery.hpp"

#include "records/store/bundle.hpp"
#include "records/store/digest.hpp"
#include "records/store/manifest.hpp"

namespace troupe::store {

void interrupt_unfinished(database& db, std::int64_t run, const std::string& why) {
  // Should a power cut undo this, the run is still unsealed and it is done again.
  transaction change(db, false);
  db.prepare(R"(
    UPDATE jobs SET outcome = 'ERROR', interrupted = 1, error = ?2,
      duration_s = coalesce((SELECT max(end_s) FROM steps WHERE job = jobs.id) - start_s, 0)
    WHERE run = ?1 AND outcome IS NULL)")
      .run({run, why});
  db.prepare("UPDATE runs SET outcome = 'ERROR', interrupted = 1 WHERE id = ? AND outcome IS NULL")
      .run({run});
  change.commit();
}

void record_seal(database& db, std::int64_t run, const std::string& manifest_sha256) {
  transaction change(db, false);
  db.prepare("UPDATE runs SET manifest_sha256 = ?2 WHERE id = ?1 AND manifest_sha256 IS NULL")
      .run({run, manifest_sha256});
  change.commit();
}

void repair_and_seal(database& db, const fs::path& folder, std::int64_t run) {
  auto row = db.prepare(R"(
    SELECT bundle, plan_file, (SELECT text FROM sources WHERE sha256 = plan_sha256),
      station_file, (SELECT text FROM sources WHERE sha256 = station_sha256),
      EXISTS (SELECT 1 FROM jobs WHERE run = runs.id)
    FROM runs WHERE id = ? AND manifest_sha256 IS NULL)");
  if (!row.with({run}).next()) return;
  const auto bundle = folder / bundles_name / fs::path(row.view(0)).filename();
  // A new, empty bundle would hide from `verify` that the events of its jobs are lost.
  if (row.integer(5) != 0 && !fs::exists(bundle)) return;
  // A manifest appears only once its files are on disk, so one that is there stands.
  if (!fs::exists(bundle / manifest_name)) {
    make_folder(bundle);
    write_file(bundle / frozen_name("plan", row.view(1)), row.view(2));
    if (!row.is_null(3)) write_file(bundle / frozen_name("station", row.view(3)), row.view(4));
    for (const auto* name : {events_name, samples_name, trace_name}) {
      if (fs::exists(bundle / name)) open_file(bundle / name, open_file::mode::update).cut_torn_line();
    }
    write_manifest(bundle);
  }
  // A connection that is still reading cannot wait for the write lock.
  row.next();
  record_seal(db, run, sha256_of_file(bundle / manifest_name));
}

std::vector<std::int64_t> dead_runs(database& db, const fs::path& folder) {
  std::vector<std::int64_t> dead;
  auto unsealed = db.prepare("SELECT id, bundle FROM runs WHERE manifest_sha256 IS NULL");
  while (unsealed.next()) {
    if (!is_live(folder / unsealed.view(1))) dead.push_back(unsealed.integer(0));
  }
  return dead;
}

void recover(database& db, const fs::path& folder) {
  const auto dead = dead_runs(db, folder);
  if (dead.empty()) return;
  open_file turn(folder / bundles_name, open_file::mode::read);
  if (!turn.lock(true, folder_patience)) return;
  for (const auto run : dead) {
    try {
      interrupt_unfinished(db, run, interrupted_error);
      repair_and_seal(db, folder, run);
    } catch (const std::runtime_error&) {
      // An old bundle must not stop the line. Readers show its jobs as interrupted, and `verify` reports it.
      continue;
    }
  }
}

}  // namespace troupe::store
