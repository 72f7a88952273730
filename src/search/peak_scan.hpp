#pragma once

#include <array>
#include <optional>
#include <span>
#include <vector>

#include "search/baseband.hpp"
#include "search/shortlist.hpp"

/// Looks through screened SNR series for points that may be the loudest. What is found in one lane
/// does not depend on the others.
namespace gwchi2 {

/// One number for each lane.
struct alignas(most_lanes * sizeof(float)) PerLane : std::array<float, most_lanes> {};

/// Part of one template's screened SNR series, in every lane.
struct Stretch {
  std::size_t template_index;
  const float* series;  ///< at coarse.first, with Baseband::guard samples more at either end
  Window coarse;
  PerLane margin;  ///< how far the series may err, or `ignored` in a lane not to be scanned

  static constexpr float ignored = -1e18F;
};

/// The state of the search of one batch.
struct Screening {
  std::optional<Window> window;  ///< in fine samples; none for the whole segment
  PerLane floor{};               ///< an SNR that some point is known to reach
  std::array<Shortlist, most_lanes> shortlists;

  // Working memory: interpolated fine samples, and their squared SNR.
  std::vector<std::int64_t> samples;
  std::vector<PerLane> powers;
};

/// Interpolates around each coarse sample that could hide the loudest point, raises the floors, and
/// shortlists the fine samples that are within the margin of them.
void scan_for_peaks(const Baseband& baseband, const Stretch& stretch, Screening& screening);

/// Whether a block can come within its margin of the floor in any lane, by the bound
/// |z| <= sum_q |spectrum_q| envelope_q.
[[nodiscard]] bool block_can_matter(const LaneSeries& spectrum, std::span<const float> envelope,
                                    const PerLane& margin, const PerLane& floor);

}  // namespace gwchi2
