#pragma once

#include <cstdint>
#include <initializer_list>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <variant>

struct sqlite3;
struct sqlite3_stmt;

/// Owning wrappers of SQLite's handles. Every failure is a std::runtime_error.
namespace troupe::store {

/// One SQL value.
using cell = std::variant<std::monostate, std::int64_t, double, std::string>;

class statement {
 public:
  /// Starts the statement afresh, with copies of `values` as its parameters.
  statement& with(std::span<const cell> values);
  statement& with(std::initializer_list<cell> values) { return with({values.begin(), values.size()}); }

  /// Runs a statement that returns no rows, without copying `values`.
  void run(std::span<const cell> values);
  void run(std::initializer_list<cell> values) { run({values.begin(), values.size()}); }

  /// Moves to the next row, if there is one.
  bool next();

  enum class type { null, integer, real, text };
  type type_of(int column) const;
  bool is_null(int column) const { return type_of(column) == type::null; }
  std::int64_t integer(int column) const;
  double real(int column) const;
  /// Empty for NULL. Valid until the next row.
  std::string_view view(int column) const;
  std::string text(int column) const { return std::string(view(column)); }

 private:
  friend class database;
  explicit statement(sqlite3_stmt* handle);
  void bind(std::span<const cell> values, bool copy);

  std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> handle_;
};

/// A connection, for one thread at a time.
class database {
 public:
  /// `uri` is a `file:` URI with its `mode`.
  explicit database(const std::string& uri);

  void execute(const char* sql);
  statement prepare(std::string_view sql);
  std::int64_t last_id() const;
  /// Whether the file was deleted, renamed or replaced. SQLite would go on writing to it without complaint.
  bool has_moved() const;

 private:
  friend class transaction;
  std::unique_ptr<sqlite3, int (*)(sqlite3*)> handle_;
};

/// Holds the write lock, and rolls back unless it is committed.
class transaction {
 public:
  /// A `durable` commit returns only when it, and every commit before it, is on disk.
  transaction(database& db, bool durable);
  transaction(const transaction&) = delete;
  transaction& operator=(const transaction&) = delete;
  ~transaction();

  void commit() { db_->execute("COMMIT"); }

 private:
  database* db_;
};

}  // namespace troupe::store
