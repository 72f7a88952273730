#pragma once

#include "strain/welch.hpp"

/// Names strain whose noise no detector has. A search whitens whatever it is given, so such strain
/// would give wrong SNRs, or none, with no other sign.
namespace gwchi2 {

/// With a curve that is to whiten it: strain that is louder or quieter than that. Without: strain
/// that was filtered within the band, or scaled. The estimate is from so many segments.
void check_noise(const SampledPsd& estimate, std::size_t segments, Interval band_hz,
                 const std::optional<NoiseCurve>& curve, Warnings& warnings);

/// Strain whose noise changes so much that no one PSD suits it. `levels` are those of the segments.
void check_steadiness(std::span<const Interval> segments, std::span<const double> levels,
                      Warnings& warnings);

}  // namespace gwchi2
