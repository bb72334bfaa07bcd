#include "tests/records/store/scripted_run.hpp"
#include "tests/support/catch.hpp"

namespace troupe::testing {
namespace {

/// More than the log takes before a checkpoint is due.
constexpr const char* large_write = "INSERT INTO sources VALUES (random(), zeroblob(5000000))";

void write_much(store::database& db) {
  store::transaction change(db, false);
  db.execute(large_write);
  change.commit();
}

bool turn_is_free(const scratch_data& data) {
  return store::open_file(data.path(), store::open_file::mode::read).lock(true);
}

std::uintmax_t database_bytes(const scratch_data& data) {
  return std::filesystem::file_size(data.path() / store::database_name);
}

}  // namespace

TEST_CASE("bytes that are not UTF-8 are stored as they are in JSON") {
  scratch_data data;
  auto db = store::open_for_writing(data.path());
  auto echo = db.prepare("SELECT ?");
  for (const std::string text : {"", "25 °C", "25 \xb0", "\xff\xfe.", "\xe2\x82", "\xed\xa0\x80"}) {
    REQUIRE(echo.with({text}).next());
    CHECK(echo.text(0) == json::parse(to_text(text)).get<std::string>());
  }
}

TEST_CASE("a writer has the folder's turn until its commit and the checkpoint in it are over") {
  scratch_data data;
  auto db = store::open_for_writing(data.path());
  {
    store::transaction change(db, false);
    db.execute(large_write);
    CHECK_FALSE(turn_is_free(data));
    change.commit();
    CHECK(database_bytes(data) > 5'000'000);
    CHECK(turn_is_free(data));
  }
  { const store::transaction abandoned(db, false); }
  CHECK(turn_is_free(data));
}

TEST_CASE("a connection that closes during another's turn does not checkpoint") {
  scratch_data data;
  store::open_for_writing(data.path());
  const auto log = data.path() / "results.db-wal";
  CHECK_FALSE(std::filesystem::exists(log));
  store::open_file turn(data.path(), store::open_file::mode::read);
  {
    auto db = store::open_for_writing(data.path());
    write_much(db);
    REQUIRE(turn.lock(true));
  }
  CHECK(std::filesystem::exists(log));
}

TEST_CASE("the file is kept still for a reader that can take no locks") {
  scratch_data data;
  store::open_for_writing(data.path());
  const auto file = data.path() / store::database_name;
  std::filesystem::last_write_time(file, std::filesystem::last_write_time(file) - std::chrono::hours(1));
  const auto before = database_bytes(data);
  const auto reader = store::open_for_reading(data.path());
  {
    auto db = store::open_for_writing(data.path());
    write_much(db);
  }
  CHECK(database_bytes(data) == before);
  CHECK_NOTHROW(reader.require_undisturbed());

  store::open_for_writing(data.path()).execute("PRAGMA wal_checkpoint");
  CHECK_THROWS_WITH(reader.require_undisturbed(), Catch::Contains("try again"));
}

}  // namespace troupe::testing
