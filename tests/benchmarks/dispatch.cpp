// How many batches a second the master can hand out. Run it under mpirun.

#include "parallel/dispatch.hpp"

#include <fmt/format.h>

#include <thread>

#include "core/resources.hpp"

int main() try {
  using namespace gwchi2;
  const World world;
  double batches = 0;
  const auto do_nothing = [&](const Batch& batch, const std::function<bool()>& /*halted*/) {
    if (world.is_root()) {
      std::this_thread::sleep_for(std::chrono::milliseconds(10));
    } else {
      ++batches;
    }
    return batch.count;
  };

  const double start_s = wall_s();
  const double start_cpu_s = thread_cpu_s();
  const std::vector<Batch> endless{{0, 0, std::uint64_t{1} << 60U}};
  static_cast<void>(
      dispatch(world, endless,
               {do_nothing, [&] { return wall_s() > start_s + 5; }, [](const Progress&) {}}));
  const double elapsed_s = wall_s() - start_s;
  const double cpu_s = thread_cpu_s() - start_cpu_s;
  batches = world.sum(batches);
  if (world.is_root()) {
    fmt::print("{:.0f} batches a second, and {:.1f} us of the master's CPU for each\n",
               batches / elapsed_s, 1e6 * cpu_s / batches);
  }
  return 0;
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  return 1;
}
