#pragma once

#include <array>
#include <vector>

#include "search/fast/batch_norms.hpp"
#include "search/fast/window_search.hpp"

/// Looks through screened SNR series for points that may be needed. What is found in one lane
/// does not depend on the others.
namespace gwchi2 {

/// The same samples of a LaneSeries for each stream. The second is null if there is only one.
using Streams = std::array<float*, 2>;

/// Moves both pointers on by `samples`.
[[nodiscard]] inline Streams advanced(Streams streams, std::size_t lanes, std::int64_t samples) {
  for (float*& stream : streams) {
    if (stream != nullptr) stream += 2 * static_cast<std::int64_t>(lanes) * samples;
  }
  return streams;
}

/// Turns the first `count` samples of two streams into a Trigger's z and z_second.
void mix(const LaneMixing& mixing, Streams streams, std::int64_t count);

/// Part of one template's screened SNR series, in every lane.
struct SnrStretch {
  std::size_t template_index;
  Streams series;  ///< after mix(). It points at coarse.first, and has guards at both ends.
  Window coarse;
  const PerLane* margin;
  const PerLane* max_snr;

  [[nodiscard]] SnrStretch part(Window samples) const {
    return {template_index, advanced(series, simd_lanes(), samples.first - coarse.first), samples,
            margin, max_snr};
  }
};

/// A series is scanned in cells of this many coarse samples. No Candidate is longer.
inline constexpr std::int64_t cell_size = 64;

/// Adds sample n with its neighbours: the loudest fine sample may belong to one of those, and so
/// may the end of a window, if the series rises from there to a peak outside.
inline void add_to_runs(std::int64_t n, std::vector<Window>& runs) {
  if (!runs.empty() && n <= runs.back().last + 2) {
    runs.back().last = n + 1;
  } else {
    runs.push_back({n - 1, n + 1});
  }
}

/// Finds the runs of a cell's samples that could lie beside a peak above the threshold.
void find_loud_runs(const Baseband& baseband, const SnrStretch& cell, const SnrBounds& bounds,
                    const PeakDropBound& peak_drop, const PerLane& threshold,
                    std::vector<Window>& runs);

/// Interpolates a stretch to the fine samples, raises the thresholds, and shortlists the samples
/// that are within the margin of them.
void shortlist_peaks(const Baseband& baseband, const SnrStretch& stretch, WindowSearch& search);

/// The same from the squared SNRs of one lane, at fine samples that can be a Candidate.
void shortlist_in_lane(std::size_t template_index, std::size_t lane, float margin, Window fine,
                       std::span<const float> powers, WindowSearch& search);

}  // namespace gwchi2
