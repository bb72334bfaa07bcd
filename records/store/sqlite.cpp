#include "records/store/sqlite.hpp"

#include <fmt/format.h>
#include <re2/re2.h>
#include <sqlite3.h>

#include <optional>
#include <stdexcept>
#include <system_error>
#include <utility>

#include "config/text.hpp"
#include "records/store/files.hpp"

namespace troupe::store {
namespace {

constexpr int longest_lock_wait_ms = 20'000;
/// SQLite's own default.
constexpr int pages_between_checkpoints = 1000;

[[noreturn]] void throw_sqlite_error(sqlite3* db) {
  std::string message = sqlite3_errmsg(db);
  const int code = sqlite3_errcode(db);
  const int cause = sqlite3_system_errno(db);
  if ((code == SQLITE_IOERR || code == SQLITE_CANTOPEN) && cause != 0)
    message += " (" + std::generic_category().message(cause) + ")";
  throw std::runtime_error(message);
}

std::string file_uri(const fs::path& file, std::string_view options) {
  std::string uri = "file://";
  for (const char letter : fs::absolute(file).string()) {
    const bool special = letter == '%' || letter == '?' || letter == '#';
    uri += special ? fmt::format("%{:02x}", static_cast<int>(letter)) : std::string(1, letter);
  }
  return uri.append("?").append(options);
}

/// How many bytes at the start of `text` are UTF-8.
std::size_t sound_prefix(std::string_view text) {
  std::size_t sound = 0;
  while (sound < text.size()) {
    const auto length = static_cast<unsigned char>(text[sound]) < 0x80 ? 1 : utf8_length(text.substr(sound));
    if (length == 0) break;
    sound += length;
  }
  return sound;
}

/// SQLite stores any bytes as text, and other programs then cannot read the row.
int bind_as_utf8(sqlite3_stmt* handle, int place, std::string_view text, bool copy) {
  std::string mended;
  for (auto sound = sound_prefix(text); sound < text.size(); sound = sound_prefix(text)) {
    mended.append(text.substr(0, sound)).append("\xEF\xBF\xBD");
    text.remove_prefix(sound + 1);
  }
  if (!mended.empty()) text = mended.append(text);
  // NOLINTNEXTLINE(performance-no-int-to-ptr): SQLite's own constants.
  const auto lifetime = copy || !mended.empty() ? SQLITE_TRANSIENT : SQLITE_STATIC;
  return sqlite3_bind_text64(handle, place, text.data(), text.size(), lifetime, SQLITE_UTF8);
}

std::string_view text_argument(sqlite3_value* value) {
  const auto* bytes = static_cast<const char*>(sqlite3_value_blob(value));
  if (bytes == nullptr) return {};
  return {bytes, static_cast<std::size_t>(sqlite3_value_bytes(value))};
}

/// The SQL function `contains_in_any_case(text, part)`. SQLite's LIKE knows the cases of ASCII only.
void contains_in_any_case(sqlite3_context* call, int /*count*/, sqlite3_value** arguments) {
  const auto answer = [&](const RE2& part) {
    sqlite3_result_int(call, RE2::PartialMatch(std::string(text_argument(arguments[0])), part) ? 1 : 0);
  };
  if (const auto* kept = sqlite3_get_auxdata(call, 1)) return answer(*static_cast<const RE2*>(kept));
  RE2::Options options(RE2::Quiet);
  options.set_literal(true);
  options.set_case_sensitive(false);
  auto part = std::make_unique<RE2>(std::string(text_argument(arguments[1])), options);
  answer(*part);
  sqlite3_set_auxdata(call, 1, part.release(),
                      [](void* kept) { std::default_delete<RE2>()(static_cast<RE2*>(kept)); });
}

/// Takes the place of the automatic checkpoint. SQLite calls it within a commit, so during the writer's turn.
int checkpoint_if_due(void* folder, sqlite3* db, const char* name, int pages) {
  if (pages >= pages_between_checkpoints && !static_cast<open_file*>(folder)->is_marked())
    sqlite3_wal_checkpoint(db, name);
  return SQLITE_OK;
}

}  // namespace

struct database::connection {
  explicit connection(const fs::path& path)
      : file(fs::absolute(path)), folder(file.parent_path(), open_file::mode::read) {}

  /// The last connection checkpoints as it closes, which must take its turn like any other checkpoint.
  static void close(connection* closing) {
    const std::unique_ptr<connection> owned(closing);
    if (closing->handle == nullptr) return;
    const int keep_log = closing->may_checkpoint_now() ? 0 : 1;
    sqlite3_db_config(closing->handle, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, keep_log, nullptr);
    sqlite3_close_v2(closing->handle);
    closing->folder.unlock();
  }

  /// Does not wait: whoever has the turn has a connection too, and can checkpoint when that closes.
  bool may_checkpoint_now() noexcept {
    try {
      return sqlite3_db_readonly(handle, "main") == 0 && folder.lock(true) && !folder.is_marked();
    } catch (const std::exception&) {
      return false;
    }
  }

  fs::path file;
  /// Its lock is the turn to write, and a mark on it holds off checkpoints.
  open_file folder;
  sqlite3* handle = nullptr;
  /// When the file had last been written as checkpoints began to be held off.
  std::optional<fs::file_time_type> written;
  std::function<bool()> is_unwanted;
};

statement::statement(sqlite3_stmt* handle) : handle_(handle, sqlite3_finalize) {}

void statement::bind(std::span<const cell> values, bool copy) {
  auto* handle = handle_.get();
  sqlite3_reset(handle);
  int place = 0;
  for (const auto& value : values) {
    ++place;
    int status = SQLITE_OK;
    if (const auto* text = std::get_if<std::string>(&value)) {
      status = bind_as_utf8(handle, place, *text, copy);
    } else if (const auto* whole = std::get_if<std::int64_t>(&value)) {
      status = sqlite3_bind_int64(handle, place, *whole);
    } else if (const auto* number = std::get_if<double>(&value)) {
      status = sqlite3_bind_double(handle, place, *number);
    } else {
      status = sqlite3_bind_null(handle, place);
    }
    if (status != SQLITE_OK) throw std::runtime_error(sqlite3_errstr(status));
  }
}

statement& statement::with(std::span<const cell> values) {
  bind(values, true);
  return *this;
}

void statement::run(std::span<const cell> values) {
  bind(values, false);
  next();
}

void statement::run_with_blob(std::initializer_list<cell> values, std::string_view bytes) {
  bind({values.begin(), values.size()}, false);
  // A null pointer would make an empty file NULL.
  sqlite3_bind_blob64(handle_.get(), static_cast<int>(values.size()) + 1, bytes.empty() ? "" : bytes.data(),
                      bytes.size(), SQLITE_STATIC);
  next();
}

bool statement::next() {
  const int status = sqlite3_step(handle_.get());
  if (status != SQLITE_ROW && status != SQLITE_DONE) throw_sqlite_error(sqlite3_db_handle(handle_.get()));
  return status == SQLITE_ROW;
}

statement::type statement::type_of(int column) const {
  switch (sqlite3_column_type(handle_.get(), column)) {
    case SQLITE_NULL: return type::null;
    case SQLITE_INTEGER: return type::integer;
    case SQLITE_FLOAT: return type::real;
    default: return type::text;
  }
}

std::int64_t statement::integer(int column) const {
  return sqlite3_column_int64(handle_.get(), column);
}

double statement::real(int column) const {
  return sqlite3_column_double(handle_.get(), column);
}

std::string_view statement::view(int column) const {
  const auto* bytes = static_cast<const char*>(sqlite3_column_blob(handle_.get(), column));
  if (bytes == nullptr) return {};
  return {bytes, static_cast<std::size_t>(sqlite3_column_bytes(handle_.get(), column))};
}

database::database(const fs::path& file, std::string_view options)
    : connection_(std::make_unique<connection>(file).release(), connection::close) {
  auto*& handle = connection_->handle;
  constexpr int flags = SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_URI | SQLITE_OPEN_NOMUTEX;
  if (sqlite3_open_v2(file_uri(file, options).c_str(), &handle, flags, nullptr) != SQLITE_OK)
    throw_sqlite_error(handle);
  sqlite3_busy_timeout(handle, longest_lock_wait_ms);
  sqlite3_wal_hook(handle, checkpoint_if_due, &connection_->folder);
  sqlite3_create_function(handle, "contains_in_any_case", 2, SQLITE_UTF8 | SQLITE_DETERMINISTIC, nullptr,
                          contains_in_any_case, nullptr, nullptr);
}

void database::execute(const char* sql) {
  if (sqlite3_exec(connection_->handle, sql, nullptr, nullptr, nullptr) != SQLITE_OK)
    throw_sqlite_error(connection_->handle);
}

statement database::prepare(std::string_view sql) {
  sqlite3_stmt* prepared = nullptr;
  if (sqlite3_prepare_v2(connection_->handle, sql.data(), static_cast<int>(sql.size()), &prepared, nullptr) !=
      SQLITE_OK)
    throw_sqlite_error(connection_->handle);
  return statement(prepared);
}

std::int64_t database::last_id() const {
  return sqlite3_last_insert_rowid(connection_->handle);
}

bool database::has_moved() const {
  int moved = 0;
  sqlite3_file_control(connection_->handle, "main", SQLITE_FCNTL_HAS_MOVED, &moved);
  return moved != 0;
}

void database::give_up_when(std::function<bool()> is_unwanted) {
  constexpr int instructions_between_asking = 5000;
  connection_->is_unwanted = std::move(is_unwanted);
  const auto ask = [](void* asking) { return static_cast<connection*>(asking)->is_unwanted() ? 1 : 0; };
  sqlite3_progress_handler(connection_->handle, instructions_between_asking, ask, connection_.get());
}

void database::hold_off_checkpoints() {
  connection_->folder.mark();
  connection_->written = fs::last_write_time(connection_->file);
}

void database::require_undisturbed() const {
  if (!connection_->written || connection_->written == fs::last_write_time(connection_->file)) return;
  throw std::runtime_error(fmt::format("another program changed '{}' while it was being read; try again",
                                       connection_->file.string()));
}

transaction::transaction(database& db, bool durable) : db_(&db) {
  auto& folder = db.connection_->folder;
  if (!folder.lock(true, std::chrono::milliseconds(longest_lock_wait_ms)))
    throw std::runtime_error(sqlite3_errstr(SQLITE_BUSY));
  try {
    db.execute(durable ? "PRAGMA synchronous = FULL; BEGIN IMMEDIATE"
                       : "PRAGMA synchronous = NORMAL; BEGIN IMMEDIATE");
  } catch (const std::runtime_error&) {
    folder.unlock();
    throw;
  }
}

void transaction::commit() {
  db_->execute("COMMIT");
  std::exchange(db_, nullptr)->connection_->folder.unlock();
}

transaction::~transaction() {
  if (db_ == nullptr) return;
  auto* handle = db_->connection_->handle;
  if (sqlite3_get_autocommit(handle) == 0) sqlite3_exec(handle, "ROLLBACK", nullptr, nullptr, nullptr);
  db_->connection_->folder.unlock();
}

}  // namespace troupe::store
