#include "core/resources.hpp"

#include <atomic>
#include <ctime>

namespace gwchi2 {
namespace {

thread_local double helpers_of_thread_s = 0;
std::atomic<double> helpers_of_process_s = 0;

double seconds_on(clockid_t clock) {
  timespec time{};
  clock_gettime(clock, &time);
  return static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
}

}  // namespace

double wall_s() { return seconds_on(CLOCK_MONOTONIC); }
double process_cpu_s() { return seconds_on(CLOCK_PROCESS_CPUTIME_ID) + helpers_of_process_s; }
double thread_cpu_s() { return seconds_on(CLOCK_THREAD_CPUTIME_ID) + helpers_of_thread_s; }

void count_as_own_cpu(double seconds) {
  helpers_of_thread_s += seconds;
  helpers_of_process_s += seconds;
}

}  // namespace gwchi2
