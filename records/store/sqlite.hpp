#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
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

/// One SQL value. In text, each byte that is not UTF-8 is stored as U+FFFD.
using cell = std::variant<std::monostate, std::int64_t, double, std::string>;

class statement {
 public:
  /// Starts the statement afresh, with copies of `values` as its parameters.
  statement& with(std::span<const cell> values);
  statement& with(std::initializer_list<cell> values) { return with({values.begin(), values.size()}); }

  /// Runs a statement that returns no rows, without copying `values`.
  void run(std::span<const cell> values);
  void run(std::initializer_list<cell> values) { run({values.begin(), values.size()}); }

  /// The same with one more parameter, whose bytes are kept exactly.
  void run_with_blob(std::initializer_list<cell> values, std::string_view bytes);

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
  /// `options` are those of a `file:` URI, with its `mode`.
  database(const std::filesystem::path& file, std::string_view options);

  void execute(const char* sql);
  statement prepare(std::string_view sql);
  std::int64_t last_id() const;
  /// Whether the file was deleted, renamed or replaced. SQLite would go on writing to it without complaint.
  bool has_moved() const;

  /// A running statement asks now and then, and fails if the answer is true. The question must not throw.
  void give_up_when(std::function<bool()> is_unwanted);

  /// For a connection that reads without SQLite's locks: until it closes, Troupe's other connections leave
  /// what they write in the log. Call it before the first read.
  void hold_off_checkpoints();
  /// Throws if a program that pays no heed to `hold_off_checkpoints` has written to the file since.
  void require_undisturbed() const;

 private:
  friend class transaction;
  struct connection;

  std::unique_ptr<connection, void (*)(connection*)> connection_;
};

/// Holds the write lock, and rolls back unless it is committed. Every write must be inside one, since it also
/// holds the folder's turn, which keeps commits and checkpoints apart (docs/results.md has the reason).
class transaction {
 public:
  /// A `durable` commit returns only when it, and every commit before it, is on disk.
  transaction(database& db, bool durable);
  transaction(const transaction&) = delete;
  transaction& operator=(const transaction&) = delete;
  ~transaction();

  void commit();

 private:
  /// Null once the turn is given back.
  database* db_;
};

}  // namespace troupe::store
