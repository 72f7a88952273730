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

  [[nodiscard]] std::vector<Trigger> loudest_in_each(std::span<const Segment> segments,
                                                     std::span<const Window> windows,
                                                     double least_snr) override;

 private:
  /// A lane's segment, as far as error bounds go.
  struct Content {
    std::vector<float> transient_norms;
    float noise_level;
  };

  void load(std::span<const Segment> batch);
  void screen_bank();
  void screen_group(std::size_t tier, const FilterGroup& group);
  /// `lane_masks` has one for each window, or none for all lanes of all.
  void screen_directly(std::size_t index, std::span<const std::uint32_t> lane_masks);
  void screen_crowded_again();
  /// Scans the parts of a stretch that lie in the windows.
  void scan(const Baseband& baseband, Stretch stretch);
  /// Leaves the coarse SNR series of `h` in series_, after Baseband::guard samples.
  void filter_in_full(std::size_t tier, const Vector& h);

  [[nodiscard]] PerLane margins(const ErrorBound& error, std::uint32_t lane_mask) const;

  const Bank* bank_;
  FilterPlan plan_;

  std::vector<Content> contents_;
  std::vector<Screening> screenings_;  // for each window
  std::vector<LaneSeries> spectra_;    // the batch, for each tier
  std::vector<std::complex<float>> filter_;
  LaneSeries series_;
  LaneSeries block_spectrum_;
  LaneSeries block_series_;
};

}  // namespace gwchi2
