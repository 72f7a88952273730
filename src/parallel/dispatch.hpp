#pragma once

#include <functional>
#include <span>

#include "parallel/schedule.hpp"
#include "parallel/world.hpp"

namespace gwchi2 {

struct Work {
  /// Does the first trials of a batch and returns their number: all of them, unless `halted` says
  /// otherwise on the way. It must ask that often. On the root it may run in a thread of its own.
  std::function<std::uint64_t(const Batch& batch, const std::function<bool()>& halted)> run;

  /// Whether this rank has been told to stop.
  std::function<bool()> interrupted;

  /// Called on the root a few times a second, and at the end.
  std::function<void(const Progress&)> show;
  std::uint64_t min_batch = max_lanes;  ///< a multiple of max_lanes
};

/// Works through `missing` on all ranks.
///
/// The root hands out batches on demand from its main thread, and computes in a second, or between
/// two rounds of serving if MPI allows no second. A worker asks for its next batch before it starts
/// on the last. If any rank is interrupted or fails, all halt; a failure is then thrown on every
/// rank. Returns whether no rank halted.
[[nodiscard]] bool dispatch(const World& world, std::span<const Batch> missing, const Work& work);

}  // namespace gwchi2
