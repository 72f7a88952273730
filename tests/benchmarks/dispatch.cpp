// Measures the master, with trials that do nothing or sleep. Run it under mpirun or srun.
//
//   dispatch_benchmark        how many batches a second it can hand out
//   dispatch_benchmark busy   how busy it keeps the ranks

#include "parallel/dispatch.hpp"

#include <fmt/format.h>

#include <thread>

#include "core/resources.hpp"

namespace gwchi2 {
namespace {

using namespace std::chrono_literals;

void measure_rate(const World& world) {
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
}

/// Each rank has 20 s of trials, in two populations of which one costs five times the other.
void measure_busy_share(const World& world) {
  double busy_s = 0;
  const auto sleep = [&](const Batch& batch, const std::function<bool()>& halted) {
    for (std::uint64_t done = 0; done < batch.count && !halted(); done += max_lanes) {
      const double start_s = wall_s();
      std::this_thread::sleep_for(max_lanes * (batch.population == 0 ? 1ms : 5ms));
      busy_s += wall_s() - start_s;
    }
    return batch.count;
  };
  const auto ranks = static_cast<std::uint64_t>(world.size());
  const std::vector<Batch> trials{{0, 0, 10'000 * ranks}, {1, 0, 2000 * ranks}};
  world.meet();
  const double start_s = wall_s();
  static_cast<void>(dispatch(world, trials, {sleep, [] { return false; }, [](const Progress&) {}}));
  const double share = world.sum(busy_s / (wall_s() - start_s)) / world.size();
  if (world.is_root()) fmt::print("{} ranks are {:.1f}% busy\n", ranks, 100 * share);
}

}  // namespace
}  // namespace gwchi2

int main(int argc, char** /*argv*/) try {
  const gwchi2::World world;
  argc > 1 ? gwchi2::measure_busy_share(world) : gwchi2::measure_rate(world);
  return 0;
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  return 1;
}
