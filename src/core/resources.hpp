#pragma once

namespace gwchi2 {

/// Seconds on a steady clock, from an arbitrary origin.
[[nodiscard]] double wall_s();

/// CPU seconds used so far by all threads of this process.
[[nodiscard]] double process_cpu_s();

/// CPU seconds used so far by the calling thread.
[[nodiscard]] double thread_cpu_s();

/// Makes both of those count time for which this thread waited while a HelperProcess computed.
void count_as_own_cpu(double seconds);

}  // namespace gwchi2
