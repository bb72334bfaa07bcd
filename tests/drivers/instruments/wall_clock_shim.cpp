// Lets a test stop the wall clock of the test program, which is how setting it back looks to a deadline.

#include <sys/syscall.h>
#include <sys/time.h>
#include <unistd.h>

#include <atomic>
#include <ctime>

namespace troupe::testing {

std::atomic<bool> wall_clock_stands = false;

int standing_clock_gettime(clockid_t clock, timespec* time) __asm__("clock_gettime");
int standing_gettimeofday(timeval* time, void* zone) __asm__("gettimeofday");

int standing_clock_gettime(clockid_t clock, timespec* time) {
  const auto result = static_cast<int>(::syscall(SYS_clock_gettime, clock, time));
  if (clock == CLOCK_REALTIME && wall_clock_stands) *time = {};
  return result;
}

int standing_gettimeofday(timeval* time, void* zone) {
  const auto result = static_cast<int>(::syscall(SYS_gettimeofday, time, zone));
  if (wall_clock_stands) *time = {};
  return result;
}

}  // namespace troupe::testing
