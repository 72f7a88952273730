#pragma once

#include "search/fast/plan/outline.hpp"

namespace gwchi2 {

/// A chirp with the whitened amplitude f^(-7/6), and a phase that is a short series. It is quick
/// to make again, whatever the bank's waveform, so it need not be kept.
struct ReferenceChirp {
  /// The one that best follows a template's delays, over the first `reach` samples.
  [[nodiscard]] static ReferenceChirp like(const Outline& h, const DataSpace& space,
                                           const SubBands& bands, std::size_t reach);

  [[nodiscard]] Vector vector(const ChirpTables& tables, std::size_t reach) const;
  [[nodiscard]] Delays delays_s(const DataSpace& space, const SubBands& bands) const;

  ChirpPhase phase;
};

}  // namespace gwchi2
