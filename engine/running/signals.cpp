#include "engine/running/signals.hpp"

#include <semaphore.h>

#include <csignal>

namespace troupe {
namespace {

std::atomic<int> signals_seen{0};
sem_t signal_news;

void count_signal(int number) {
  if (number != SIGHUP || signals_seen == 0) ++signals_seen;
  sem_post(&signal_news);
}

}  // namespace

signal_watch::signal_watch() {
  sem_init(&signal_news, 0, 0);
  struct sigaction action {};
  action.sa_handler = count_signal;
  action.sa_flags = SA_RESTART;
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
  sigaction(SIGQUIT, &action, nullptr);
  // Under nohup, a hang-up stays ignored.
  struct sigaction inherited {};
  sigaction(SIGHUP, nullptr, &inherited);
  if (inherited.sa_handler != SIG_IGN) sigaction(SIGHUP, &action, nullptr);
}

int signal_watch::count() {
  return signals_seen;
}

void signal_watch::wait(const std::function<void(int)>& on_signal) {
  for (int reported = 0; !finished_; sem_wait(&signal_news)) {
    while (reported < count()) on_signal(++reported);
  }
}

void signal_watch::finish() {
  finished_ = true;
  sem_post(&signal_news);
}

}  // namespace troupe
