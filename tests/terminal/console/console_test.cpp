#include "terminal/console.hpp"

#include <poll.h>
#include <pty.h>
#include <sys/ioctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <future>
#include <utility>

#include "terminal/capabilities.hpp"
#include "terminal/keyboard.hpp"
#include "tests/records/audit/event_script.hpp"
#include "tests/support/catch.hpp"

using namespace troupe;
using namespace std::chrono_literals;
using Catch::Contains;

namespace {

/// A pseudo-terminal or a pipe. The console has the `near` end and the test the `far` one.
struct line_ends {
  int far = -1;
  int near = -1;
  std::string seen;

  explicit line_ends(bool is_terminal) {
    ::setenv("TERM", "xterm", 1);
    ::unsetenv("NO_COLOR");
    std::array<int, 2> ends{};
    REQUIRE((is_terminal ? ::openpty(&ends[0], &ends[1], nullptr, nullptr, nullptr) : ::pipe(ends.data())) ==
            0);
    far = ends[0];
    near = ends[1];
  }
  ~line_ends() {
    ::close(far);
    ::close(near);
  }

  bool shows(std::string_view text) {
    std::array<char, 65536> bytes{};
    for (std::size_t searched = 0; seen.find(text, searched) == std::string::npos;) {
      searched = seen.size() - std::min(seen.size(), text.size());
      pollfd readable{far, POLLIN, 0};
      const auto count = ::poll(&readable, 1, 30'000) == 1 ? ::read(far, bytes.data(), bytes.size()) : 0;
      if (count <= 0) return false;
      seen.append(bytes.data(), static_cast<std::size_t>(count));
    }
    return true;
  }
  void type(std::string_view bytes) const { REQUIRE(::write(far, bytes.data(), bytes.size()) > 0); }
  tcflag_t mode() const {
    termios now{};
    ::tcgetattr(near, &now);
    return now.c_lflag & static_cast<tcflag_t>(ICANON | ECHO | ISIG);
  }
};

constexpr tcflag_t usual_mode = ICANON | ECHO | ISIG;
const std::string one_job = "0 run.started {'plan':'Board'}\n0 job.started a {'serial':'A1'}\n";

void flood(event_sink& console) {
  auto line = event_script("0 log")[0];
  line.fields["text"] = std::string(10'000, 'x');
  for (int i = 0; i < 1000; ++i) {
    console.write(line);
    console.flush();
  }
}

}  // namespace

TEST_CASE("A pipe gets plain lines") {
  line_ends pipe(false);
  const auto console = open_console({.output_fd = pipe.near});
  play(*console, one_job + "1 job.finished a {'serial':'A1','outcome':'PASS'}");
  console->flush();
  REQUIRE(pipe.shows("PASS\n"));
  CHECK(pipe.seen == "   0.000 a: unit A1 started\n   1.000 a: unit A1 PASS\n");
}

TEST_CASE("NO_COLOR and a dumb terminal turn colour off") {
  const line_ends terminal(true);
  CHECK(wants_colour(terminal.near));
  ::setenv("NO_COLOR", "1", 1);
  CHECK_FALSE(wants_colour(terminal.near));
  CHECK(can_redraw(terminal.near));
  ::setenv("TERM", "dumb", 1);
  CHECK_FALSE(can_redraw(terminal.near));
}

TEST_CASE("A prompt is answered at a terminal, whose mode then comes back") {
  line_ends terminal(true);
  ::setenv("TERM", GENERATE("xterm", "dumb"), 1);
  std::promise<std::string> answered;
  const auto console = open_console(
      {.output_fd = terminal.near,
       .interactive = true,
       .answer = [&](const std::string& id, const std::string& button,
                     const json& values) { answered.set_value(id + ' ' + button + ' ' + to_text(values)); },
       .input_fd = terminal.near});
  CHECK(terminal.mode() == ISIG);
  play(*console,
       one_job +
           "0 prompt.shown a look {'prompt_id':'p','attended':true,'title':'LEDs','buttons':[{'id':'ok',"
           "'key':'F1'},{'id':'bad','key':'F2'}],'components':[{'type':'text_input','key':'lot'}]}");
  console->flush();
  REQUIRE(terminal.shows("  > "));
  terminal.type("L7\r");
  REQUIRE(terminal.shows("[ 2 or F2: bad ]"));
  // Like an operator, press again if the first press came too soon after the scan.
  auto answer = answered.get_future();
  for (int presses = 0; presses < 60 && answer.wait_for(400ms) != std::future_status::ready; ++presses)
    terminal.type("\033OQ");
  REQUIRE(answer.wait_for(0s) == std::future_status::ready);
  CHECK(answer.get() == R"(p bad {"lot":"L7"})");
  play(*console, "1 run.finished");
  console->flush();
  CHECK(terminal.mode() == usual_mode);
}

TEST_CASE("Ctrl-C raises SIGINT, and the terminal's mode comes back even if that kills the process") {
  line_ends terminal(true);
  const auto child = ::fork();
  if (child == 0) {
    ::setsid();
    ::ioctl(terminal.near, TIOCSCTTY, 0);
    std::signal(SIGINT, SIG_DFL);
    std::signal(SIGALRM, SIG_DFL);
    ::alarm(60);
    const troupe::terminal::keyboard keys(terminal.near);
    if (::write(terminal.near, "ready", 5) == 5) ::pause();
    ::_exit(0);
  }
  REQUIRE(terminal.shows("ready"));
  CHECK(terminal.mode() == ISIG);
  terminal.type("\x03");
  int status = 0;
  ::waitpid(child, &status, 0);
  CHECK((WIFSIGNALED(status) && WTERMSIG(status) == SIGINT));
  CHECK(terminal.mode() == usual_mode);
}

TEST_CASE("A reader that stalls holds nothing up, and is told what it missed") {
  line_ends pipe(false);
  auto console = open_console({.output_fd = pipe.near});
  flood(*console);
  play(*console, "1 run.error {'error':'kept','severity':'error'}");
  console.reset();
  // In either order, since the console may have taken its first batch after it had dropped lines.
  CHECK(pipe.shows("error: kept\n"));
  CHECK(pipe.shows("warning: the output could not keep up"));
}

TEST_CASE("A reader that has gone raises no SIGPIPE") {
  static volatile std::sig_atomic_t raised = 0;
  const auto before = std::signal(SIGPIPE, [](int) { raised = 1; });
  line_ends pipe(false);
  ::close(std::exchange(pipe.far, -1));
  auto console = open_console({.output_fd = pipe.near});
  play(*console, one_job + "1 run.finished");
  console->flush();
  std::signal(SIGPIPE, before);
  CHECK(raised == 0);
}
