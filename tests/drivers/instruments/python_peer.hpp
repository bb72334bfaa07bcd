#pragma once

#include <spawn.h>
#include <sys/wait.h>

#include <csignal>
#include <vector>

#include "tests/drivers/instruments/far_end.hpp"

namespace troupe::testing {

/// A Python script of the project, running for as long as this object lives.
class python_peer {
 public:
  python_peer(const std::string& script, std::vector<std::string> arguments) {
    std::array<int, 2> ends{};
    succeeding(::socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()));
    streams_.emplace(ends[0]);
    const descriptor theirs(ends[1]);
    arguments.insert(arguments.begin(), {"/usr/bin/python3", TROUPE_SOURCE_DIR "/" + script});
    std::vector<char*> words(arguments.size() + 1);
    for (std::size_t i = 0; i < arguments.size(); ++i) words[i] = arguments[i].data();
    posix_spawn_file_actions_t actions;
    ::posix_spawn_file_actions_init(&actions);
    for (const int stream : {0, 1}) ::posix_spawn_file_actions_adddup2(&actions, theirs.number(), stream);
    const int error = ::posix_spawn(&process_, words[0], &actions, nullptr, words.data(), environ);
    ::posix_spawn_file_actions_destroy(&actions);
    if (error != 0) throw std::system_error(error, std::generic_category(), arguments[0]);
  }

  ~python_peer() {
    ::kill(process_, SIGKILL);
    ::waitpid(process_, nullptr, 0);
  }

  /// The last word of the next line that it prints.
  std::string next_address() {
    const auto deadline = instruments::now() + std::chrono::minutes(1);
    while (printed_.find('\n') == std::string::npos) {
      const auto bytes = read_briefly(streams_->number());
      if (!bytes || instruments::now() > deadline) throw std::runtime_error("the Python peer did not start");
      printed_ += *bytes;
    }
    const auto line = printed_.substr(0, printed_.find('\n'));
    printed_.erase(0, line.size() + 1);
    return line.substr(line.rfind(' ') + 1);
  }

 private:
  std::optional<descriptor> streams_;
  pid_t process_ = 0;
  std::string printed_;
};

}  // namespace troupe::testing
