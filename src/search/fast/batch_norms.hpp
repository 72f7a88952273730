#pragma once

#include <span>
#include <vector>

#include "search/fast/baseband.hpp"
#include "search/fast/error_bound.hpp"

namespace gwchi2 {

/// A Mixing in each lane.
struct LaneMixing {
  PerLane first;
  PerLane across;
  PerLane second;
};

/// What is known of one template's SNR in each lane, before any filtering.
struct SnrBounds {
  PerLane margin;   ///< the greatest error of its screened SNR
  PerLane max_snr;  ///< no point is louder. In a lane that is not to be searched, it is 0.
  PerLane gain;     ///< the most by which `mixing` can amplify the two streams
  LaneMixing mixing;

  /// Whether max_snr is above the threshold in any lane.
  [[nodiscard]] bool can_pass(const PerLane& threshold) const;

  /// Loosens these bounds so that they hold for another template too. `mixing` is left as it is.
  void extend_to(const SnrBounds& other);
};

/// How much lower than a peak a value can be, in each lane: `fixed`, and a `share` of the peak.
struct Drop {
  PerLane fixed{};
  PerLane share{};
};

/// How far the modulus of an SNR series can fall from a peak to a nearby sample.
///
/// The slope at a peak is zero, so over a time d it falls by |dot(data, h theta^2 / 2)| at most,
/// with theta = 2 pi (f - f0) d for any f0. That dot product is bounded as in ErrorBound.
struct PeakDropBound {
  Drop at_sample;    ///< to the nearest coarse sample
  Drop at_midpoint;  ///< to the nearest of those and their interpolated midpoints

  /// Loosens this bound so that it holds for another template too.
  void extend_to(const PeakDropBound& other);
};

/// The norms of the transient and the noise in each segment of a batch. They bound its SNRs.
class BatchNorms {
 public:
  /// There is at most one segment for each lane. The arguments must outlive this.
  BatchNorms(const SubBands& bands, std::span<const Segment> segments);

  [[nodiscard]] std::span<const Segment> segments() const { return segments_; }
  [[nodiscard]] std::size_t streams() const { return streams_; }

  /// The number of frequency samples of the longest data in these lanes.
  [[nodiscard]] std::size_t reach(LaneMask lanes) const;

  /// Whether a lane's data are quiet enough to screen: no sum of their squares can overflow.
  [[nodiscard]] bool is_in_range(std::size_t lane) const;

  /// The greatest SNR that each lane's transient g can give a template h with these norms in the
  /// sub-bands: sum_b |g|_b |h|_b, by the Cauchy-Schwarz inequality.
  [[nodiscard]] PerLane max_transient_snr(std::span<const float> norms) const {
    return has_transients_ ? weighted_sum(norms, transient_norms_) : PerLane();
  }

  [[nodiscard]] const PerLane& noise_level() const { return noise_level_; }

  /// SubBands::noise_variances() in each lane, once they have been measured.
  [[nodiscard]] std::span<const PerLane> noise_variances() const { return noise_variances_; }
  void measure_noise();

  [[nodiscard]] SnrBounds bounds(std::size_t template_index, const ErrorBound& error) const;

  /// It holds for any template whose norms in the sub-bands are no greater than `norms`.
  [[nodiscard]] PeakDropBound peak_drop(const Baseband& baseband,
                                        std::span<const float> norms) const;

 private:
  const SubBands* bands_;
  std::span<const Segment> segments_;
  std::size_t streams_ = 1;
  bool has_transients_ = false;
  std::vector<PerLane> transient_norms_;  // in each sub-band, of both streams together
  std::vector<PerLane> noise_variances_;
  PerLane noise_level_{};
  PerLane is_real_{};        // 1 or 0
  PerLane max_noise_snr_{};  // infinite with noise, and 0 without
};

}  // namespace gwchi2
