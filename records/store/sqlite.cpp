#include "records/store/sqlite.hpp"

#include <sqlite3.h>

#include <stdexcept>
#include <system_error>

namespace troupe::store {
namespace {

constexpr int longest_lock_wait_ms = 20'000;

[[noreturn]] void throw_sqlite_error(sqlite3* db) {
  std::string message = sqlite3_errmsg(db);
  const int code = sqlite3_errcode(db);
  const int cause = sqlite3_system_errno(db);
  if ((code == SQLITE_IOERR || code == SQLITE_CANTOPEN) && cause != 0)
    message += " (" + std::generic_category().message(cause) + ")";
  throw std::runtime_error(message);
}

}  // namespace

statement::statement(sqlite3_stmt* handle) : handle_(handle, sqlite3_finalize) {}

void statement::bind(std::span<const cell> values, bool copy) {
  auto* handle = handle_.get();
  sqlite3_reset(handle);
  // NOLINTNEXTLINE(performance-no-int-to-ptr): SQLite's own constants.
  const auto lifetime = copy ? SQLITE_TRANSIENT : SQLITE_STATIC;
  int place = 0;
  for (const auto& value : values) {
    ++place;
    int status = SQLITE_OK;
    if (const auto* text = std::get_if<std::string>(&value)) {
      status = sqlite3_bind_text64(handle, place, text->data(), text->size(), lifetime, SQLITE_UTF8);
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

database::database(const std::string& uri) : handle_(nullptr, sqlite3_close_v2) {
  sqlite3* opened = nullptr;
  constexpr int flags = SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_URI | SQLITE_OPEN_NOMUTEX;
  const int status = sqlite3_open_v2(uri.c_str(), &opened, flags, nullptr);
  handle_.reset(opened);
  if (status != SQLITE_OK) throw_sqlite_error(opened);
  sqlite3_busy_timeout(opened, longest_lock_wait_ms);
}

void database::execute(const char* sql) {
  if (sqlite3_exec(handle_.get(), sql, nullptr, nullptr, nullptr) != SQLITE_OK)
    throw_sqlite_error(handle_.get());
}

statement database::prepare(std::string_view sql) {
  sqlite3_stmt* prepared = nullptr;
  if (sqlite3_prepare_v2(handle_.get(), sql.data(), static_cast<int>(sql.size()), &prepared, nullptr) !=
      SQLITE_OK)
    throw_sqlite_error(handle_.get());
  return statement(prepared);
}

std::int64_t database::last_id() const {
  return sqlite3_last_insert_rowid(handle_.get());
}

bool database::has_moved() const {
  int moved = 0;
  sqlite3_file_control(handle_.get(), "main", SQLITE_FCNTL_HAS_MOVED, &moved);
  return moved != 0;
}

transaction::transaction(database& db, bool durable) : db_(&db) {
  db.execute(durable ? "PRAGMA synchronous = FULL; BEGIN IMMEDIATE"
                     : "PRAGMA synchronous = NORMAL; BEGIN IMMEDIATE");
}

transaction::~transaction() {
  auto* handle = db_->handle_.get();
  if (sqlite3_get_autocommit(handle) == 0) sqlite3_exec(handle, "ROLLBACK", nullptr, nullptr, nullptr);
}

}  // namespace troupe::store
