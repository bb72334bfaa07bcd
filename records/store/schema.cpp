#include "records/store/schema.hpp"

#include <fmt/format.h>

#include <array>
#include <stdexcept>

namespace troupe::store {
namespace {

/// "TRUP": tells our databases from those of other programs.
constexpr std::int64_t application_id = 0x54525550;

/// Entry n takes the schema from version n to n + 1. Never edit one that has been released: add the next.
constexpr std::array migrations{R"(
CREATE TABLE sources (
  sha256 TEXT PRIMARY KEY,
  text TEXT NOT NULL
);
CREATE TABLE runs (
  id INTEGER PRIMARY KEY,
  bundle TEXT NOT NULL,
  started_ms INTEGER NOT NULL,
  simulated INTEGER NOT NULL,
  plan_file TEXT NOT NULL,
  plan_sha256 TEXT NOT NULL REFERENCES sources,
  station_file TEXT,
  station_sha256 TEXT REFERENCES sources,
  plan TEXT,
  station TEXT,
  version TEXT,
  outcome TEXT,
  duration_s REAL,
  interrupted INTEGER NOT NULL DEFAULT 0,
  manifest_sha256 TEXT
);
CREATE INDEX unsealed_runs ON runs (id) WHERE manifest_sha256 IS NULL;
CREATE TABLE jobs (
  id INTEGER PRIMARY KEY,
  run INTEGER NOT NULL REFERENCES runs,
  slot TEXT NOT NULL,
  cycle INTEGER NOT NULL,
  started_ms INTEGER NOT NULL,
  start_s REAL NOT NULL,
  duration_s REAL,
  interrupted INTEGER NOT NULL DEFAULT 0,
  serial TEXT,
  serial_generated INTEGER,
  outcome TEXT,
  error TEXT,
  extra TEXT
);
CREATE INDEX jobs_by_serial ON jobs (serial);
CREATE INDEX jobs_by_run ON jobs (run);
CREATE TABLE steps (
  job INTEGER NOT NULL REFERENCES jobs,
  execution INTEGER NOT NULL,
  step TEXT NOT NULL,
  attempt INTEGER,
  plan_index INTEGER,
  name TEXT,
  stage TEXT,
  outcome TEXT,
  counts INTEGER,
  start_s REAL,
  end_s REAL,
  error TEXT,
  extra TEXT,
  PRIMARY KEY (job, execution)
) WITHOUT ROWID;
CREATE TABLE measurements (
  job INTEGER NOT NULL REFERENCES jobs,
  execution INTEGER NOT NULL,
  position INTEGER NOT NULL,
  step TEXT NOT NULL,
  counts INTEGER NOT NULL,
  name TEXT,
  value,
  unit TEXT,
  outcome TEXT,
  limit_text TEXT,
  min,
  max,
  extra TEXT,
  PRIMARY KEY (job, execution, position)
) WITHOUT ROWID;
CREATE TABLE curves (
  job INTEGER NOT NULL REFERENCES jobs,
  execution INTEGER NOT NULL,
  position INTEGER NOT NULL,
  curve TEXT NOT NULL,
  PRIMARY KEY (job, execution, position)
);
CREATE TABLE holds (
  job INTEGER NOT NULL REFERENCES jobs,
  seq INTEGER NOT NULL,
  kind TEXT NOT NULL,
  resource TEXT NOT NULL,
  step TEXT NOT NULL,
  asked_s REAL NOT NULL,
  start_s REAL NOT NULL,
  end_s REAL NOT NULL,
  ending TEXT NOT NULL,
  PRIMARY KEY (job, seq)
) WITHOUT ROWID;
CREATE TABLE events (
  job INTEGER REFERENCES jobs,
  run INTEGER NOT NULL REFERENCES runs,
  seq INTEGER NOT NULL,
  t REAL NOT NULL,
  kind TEXT NOT NULL,
  severity TEXT NOT NULL,
  step TEXT NOT NULL,
  fields TEXT NOT NULL
);
CREATE INDEX events_by_job ON events (run, job, t);
)",
                                R"(
CREATE TABLE contents (
  sha256 TEXT PRIMARY KEY,
  bytes BLOB NOT NULL
);
CREATE TABLE snapshots (
  sha256 TEXT PRIMARY KEY,
  overrides TEXT NOT NULL
) WITHOUT ROWID;
CREATE TABLE snapshot_files (
  snapshot TEXT NOT NULL REFERENCES snapshots,
  name TEXT NOT NULL,
  content TEXT NOT NULL REFERENCES contents,
  PRIMARY KEY (snapshot, name)
) WITHOUT ROWID;
ALTER TABLE runs ADD COLUMN snapshot TEXT REFERENCES snapshots;
)"};

constexpr auto schema_version = static_cast<std::int64_t>(migrations.size());

/// 0 for an empty database. Throws for one that this release must not touch.
std::int64_t stored_version(database& db) {
  auto header = db.prepare(
      "SELECT user_version, application_id, (SELECT count(*) FROM sqlite_schema) "
      "FROM pragma_user_version, pragma_application_id");
  header.next();
  const auto version = header.integer(0);
  if (header.integer(2) == 0) return 0;
  if (header.integer(1) != application_id || version < 1)
    throw std::runtime_error(fmt::format("{} belongs to another program", database_name));
  if (version > schema_version) {
    throw std::runtime_error(
        fmt::format("{} has format {} and needs a newer Troupe, as this one knows up to {}", database_name,
                    version, schema_version));
  }
  return version;
}

void migrate(database& db, const fs::path& folder) {
  // SQLite does not wait for its own lock while it changes the journal mode.
  open_file turn(folder / bundles_name, open_file::mode::read);
  if (!turn.lock(true, folder_patience)) throw std::runtime_error("another process keeps the folder locked");
  db.execute("PRAGMA synchronous = NORMAL; PRAGMA journal_mode = WAL");
  transaction change(db, false);
  for (auto version = stored_version(db); version < schema_version; ++version)
    db.execute(migrations.at(static_cast<std::size_t>(version)));
  db.execute(
      fmt::format("PRAGMA application_id = {}; PRAGMA user_version = {}", application_id, schema_version)
          .c_str());
  change.commit();
}

/// Any format will do that this release knows, since it cannot be migrated here.
database checked_for_reading(database db) {
  if (stored_version(db) == 0)
    throw std::runtime_error(fmt::format("{} is not set up, and cannot be written here", database_name));
  return db;
}

/// For a log whose index is gone, so that no writer is alive: builds one in memory.
database open_with_own_index(const fs::path& file) {
  database db(file, "mode=ro&vfs=unix-none");
  db.hold_off_checkpoints();
  db.execute("PRAGMA locking_mode = EXCLUSIVE");
  return db;
}

bool has_log(const fs::path& folder) {
  std::error_code absent;
  const auto bytes = fs::file_size(folder / (std::string(database_name) + "-wal"), absent);
  return !absent && bytes > 0;
}

}  // namespace

bool is_among_records(const fs::path& file) {
  // A path such as /dev/stdout may not resolve, and is then no part of the records.
  std::error_code unresolved;
  auto place = fs::weakly_canonical(fs::absolute(file), unresolved);
  for (const auto* suffix : {"", "-wal", "-shm", "-journal"}) {
    if (place.filename() == std::string(database_name) + suffix) return true;
  }
  for (; place.has_relative_path(); place = place.parent_path()) {
    if (place.filename() == bundles_name && fs::exists(place.parent_path() / database_name, unresolved))
      return true;
  }
  return false;
}

database open_for_writing(const fs::path& folder) {
  make_folder(folder / bundles_name);
  database db(folder / database_name, "mode=rwc");
  if (stored_version(db) < schema_version) migrate(db, folder);
  // The limit shrinks a log that grew while a long export held its snapshot.
  db.execute("PRAGMA journal_size_limit = 16777216; PRAGMA cache_size = -8192");
  return db;
}

database open_for_reading(const fs::path& folder) {
  const auto file = folder / database_name;
  // SQLite wants to create its log and the log's index even to read. Without them it takes no locks, so the
  // file must be kept still in another way, from before the look at the log.
  database without_log(file, "mode=ro&immutable=1");
  without_log.hold_off_checkpoints();
  if (has_log(folder)) {
    try {
      return checked_for_reading({file, "mode=ro&readonly_shm=1"});
    } catch (const std::runtime_error&) {
      if (has_log(folder)) return checked_for_reading(open_with_own_index(file));
    }
  }
  // The last writer may have folded its log in just now.
  without_log.hold_off_checkpoints();
  return checked_for_reading(std::move(without_log));
}

}  // namespace troupe::store
