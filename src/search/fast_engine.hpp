#pragma once

#include "search/engine.hpp"
#include "search/filter_plan.hpp"
#include "search/peak_scan.hpp"

namespace gwchi2 {

/// Finds the reference engine's trigger by screening cheaply, with a known error, and then
/// measuring exactly each point that the error leaves in doubt.
///
/// 1. Segments go in the SIMD lanes, and are filtered in full against a few reference chirps.
/// 2. A RatioFilter turns a reference's SNR series into each of its templates'.
/// 3. Points within their ErrorBound of the loudest are shortlisted.
/// 4. A template with many such points, as a loud glitch gives, is screened again in full.
/// 5. The shortlist is measured by direct dot products.
class FastEngine : public Engine {
 public:
  FastEngine(const Bank& bank, SharedWork& work);

  [[nodiscard]] std::vector<Trigger> loudest(std::span<const Segment> segments,
                                             Window window) override;

 private:
  /// A lane's segment, as far as error bounds go.
  struct Content {
    std::vector<float> transient_norms;
    float noise_level;
  };

  void load(std::span<const Segment> batch);
  void screen_bank(Screening& screening);
  void screen_group(std::size_t tier, const FilterGroup& group, Screening& screening);
  void screen_directly(std::size_t index, std::uint32_t lane_mask, Screening& screening);
  void screen_crowded_again(Screening& screening);

  /// Leaves the coarse SNR series of `h` in series_, after Baseband::guard samples.
  void filter_in_full(std::size_t tier, const Vector& h);

  [[nodiscard]] PerLane margins(const ErrorBound& error, std::uint32_t lane_mask) const;

  const Bank* bank_;
  FilterPlan plan_;

  std::vector<Content> contents_;
  std::vector<LaneSeries> spectra_;  // the batch, for each tier
  std::vector<std::complex<float>> filter_;
  LaneSeries series_;
  LaneSeries block_spectrum_;
  LaneSeries block_series_;
};

}  // namespace gwchi2
