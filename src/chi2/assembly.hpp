#pragma once

#include <memory>
#include <span>
#include <vector>

#include "chi2/registry.hpp"

namespace gwchi2 {

using Statistics = std::vector<std::unique_ptr<Statistic>>;

/// In the order of `specs`. One that adds a fault or has no builder is null, and any fault is
/// thrown before a test starts to learn. The bank and the work must outlive them.
[[nodiscard]] Statistics build_tests(std::span<const TestSpec> specs, const Bank& bank,
                                     SharedWork& work, Faults& faults,
                                     Training* training = nullptr);

/// What a test has learnt. Null unless it is a tuned test.
[[nodiscard]] const TunedFibres* fibres_of(const Statistic* test);

using NetworkStatistics = std::vector<std::unique_ptr<NetworkStatistic>>;

/// The same for tests that were read in a network. One that learns does so once, in the mean space.
/// It is then left at its position in `learnt`, which is otherwise null and must outlive the rest.
[[nodiscard]] NetworkStatistics build_tests(std::span<const TestSpec> specs,
                                            const NetworkBank& bank, SharedWork& work,
                                            Faults& faults, Training& training, Statistics& learnt);

}  // namespace gwchi2
