#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "gwchi2/data_space.hpp"

namespace gwchi2 {

/// The share of a whitened vector's power that each of the two steps below may lose.
inline constexpr double max_lost_power = 1e-4;

/// x, cut where its power has ended.
[[nodiscard]] Vector without_tail(Vector x);

/// The samples of `space` from which interpolation, as SampledProbes does it, restores the strain
/// of all these whitened vectors. They rise, from the band's first sample to its last.
///
/// A spectrum is smooth at the frequencies where its waveform is short, so few are needed there.
[[nodiscard]] std::vector<std::int32_t> needed_samples(const DataSpace& space,
                                                       std::span<const Vector> whitened);

}  // namespace gwchi2
