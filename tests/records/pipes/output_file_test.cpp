#include "records/output_file.hpp"

#include <unistd.h>

#include <future>

#include "tests/support/catch.hpp"

using namespace troupe;

namespace {

struct test_pipe {
  test_pipe() { REQUIRE(::pipe(ends.data()) == 0); }
  test_pipe(const test_pipe&) = delete;
  test_pipe& operator=(const test_pipe&) = delete;
  ~test_pipe() {
    for (const int end : ends) ::close(end);
  }

  std::string path() const { return "/dev/fd/" + std::to_string(ends[1]); }

  std::size_t read(std::size_t wanted) const {
    std::string piece(1U << 16U, '\0');
    std::size_t got = 0;
    for (ssize_t count = 1; got < wanted && count > 0; got += static_cast<std::size_t>(count))
      count = ::read(ends[0], piece.data(), piece.size());
    return got;
  }

  std::array<int, 2> ends{};
};

constexpr std::size_t more_than_a_pipe_holds = 4U << 20U;

}  // namespace

TEST_CASE("a bench writes on while a pipe is not read, and a late reader still gets all") {
  const test_pipe pipe;
  output_file file(pipe.path(), slow_reader::is_left_behind);
  file.write(std::string(more_than_a_pipe_holds, 'x'));
  file.flush();
  auto reader = std::async(std::launch::async, [&] { return pipe.read(more_than_a_pipe_holds); });
  file.finish();
  CHECK(reader.get() == more_than_a_pipe_holds);
  CHECK(!file.failure());
}

TEST_CASE("a reader that never reads is a failure only at the end") {
  const test_pipe pipe;
  output_file file(pipe.path(), slow_reader::is_left_behind);
  file.write(std::string(more_than_a_pipe_holds, 'x'));
  file.flush();
  CHECK(!file.failure());
  file.finish();
  CHECK_THAT(file.failure().value_or(""), Catch::Contains("its reader does not keep up"));
}
