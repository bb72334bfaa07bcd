#include "terminal/file_audit.hpp"

#include <unistd.h>

#include <filesystem>
#include <fstream>

#include "tests/records/audit/event_script.hpp"
#include "tests/support/catch.hpp"

using namespace troupe;
using Catch::Contains;

namespace {

std::string file_of(const std::string& script) {
  std::string text;
  for (const auto& happened : event_script(script)) append_event_line(text, happened);
  return text;
}

/// The exit status, a space, and all that was printed.
std::string audit_path(const std::string& path, bool as_json = false) {
  std::ostringstream printed;
  const auto status = audit_file(path, as_json, printed, printed);
  return std::to_string(status) + ' ' + printed.str();
}

std::string audit_text(const std::string& text, bool as_json = false) {
  const auto path =
      std::filesystem::temp_directory_path() / ("troupe-" + std::to_string(::getpid()) + ".jsonl");
  std::ofstream(path) << text;
  auto result = audit_path(path, as_json);
  std::filesystem::remove(path);
  return result;
}

const std::string run_opens = "0 run.started {'format':1}\n0 job.started a\n";
const std::string run_closes = "9 job.finished a {'outcome':'PASS'}\n9 run.finished {'outcome':'PASS'}\n";

}  // namespace

TEST_CASE("A clean file passes, with or without its last newline") {
  const auto text = file_of(run_opens + run_closes);
  CHECK(audit_text(text) == "0 4 events, no findings\n");
  CHECK(audit_text(text.substr(0, text.size() - 1)) == "0 4 events, no findings\n");
}

TEST_CASE("A finding names its events") {
  const auto text = file_of(run_opens + "1 lock.granted a x {'resource':'dmm'}\n" + run_closes);
  CHECK(audit_text(text) == R"(1 released: a finished still holding lock 'dmm'
  seq 3 at 1 s: lock.granted a x {"resource":"dmm"}
  seq 4 at 9 s: job.finished a {"outcome":"PASS"}
5 events, 1 finding
)");
  CHECK(audit_text(text, true) ==
        R"(1 {"events":5,"findings":[{"rule":"released","message":"a finished still )"
        R"(holding lock 'dmm'","events":[3,4]}],"notes":[]})"
        "\n");
}

TEST_CASE("A file that is cut short, even within a line, is a finding") {
  CHECK_THAT(audit_text(file_of(run_opens)), Catch::StartsWith("1 cut-short"));
  CHECK_THAT(audit_text(file_of(run_opens) + R"({"seq":3,"t)"), Catch::StartsWith("1 cut-short"));
}

TEST_CASE("A deadlock that a timeout broke is only a note") {
  CHECK_THAT(audit_text(file_of(run_opens + R"(
                 0 lock.granted a x {'resource':'p'}
                 0 task.spawned a x {'task':'t'}
                 0 lock.waiting a y {'resource':'p'}
                 5 lock.timeout a y {'resource':'p'}
                 5 task.finished a x {'task':'t','reason':'stopped'}
                 5 lock.released a x {'resource':'p'}
                 )" + run_closes)),
             Catch::StartsWith("0 note: task-deadlock: a at step 'y' waits for lock 'p'"));
}

TEST_CASE("What is no event file is refused with its line") {
  const auto opening = file_of(run_opens);
  const auto [text, place] =
      GENERATE_COPY(table<std::string, std::string>({{"", ":1:1"},
                                                     {"\x7f"
                                                      "ELF",
                                                      ":1:1"},
                                                     {"{\n}", ":1:1"},
                                                     {R"({"steps":[]})", ":1:1"},
                                                     {file_of("0 run.started {'format':2}"), ":1:1"},
                                                     {opening + "\n{oops\n" + opening, ":4:1"},
                                                     {file_of(run_opens + run_closes) + "{", ":5:1"}}));
  CHECK_THAT(audit_text(text), Catch::StartsWith("2 ") && Contains(".jsonl" + place + ": error: "));
}

TEST_CASE("A missing file or a folder is refused") {
  CHECK_THAT(audit_path("missing.jsonl"),
             Catch::StartsWith("2 missing.jsonl:1:1: error: ") && Contains("No such file"));
  CHECK_THAT(audit_path("."), Catch::StartsWith("2 .:1:1: error: "));
}
