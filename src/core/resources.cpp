#include "core/resources.hpp"

#include <ctime>

namespace gwchi2 {
namespace {

double seconds_on(clockid_t clock) {
  timespec time{};
  clock_gettime(clock, &time);
  return static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
}

}  // namespace

double wall_s() { return seconds_on(CLOCK_MONOTONIC); }
double process_cpu_s() { return seconds_on(CLOCK_PROCESS_CPUTIME_ID); }
double thread_cpu_s() { return seconds_on(CLOCK_THREAD_CPUTIME_ID); }

}  // namespace gwchi2
