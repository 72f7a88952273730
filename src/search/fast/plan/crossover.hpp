#pragma once

#include <span>
#include <vector>

#include "numeric/fft/lane_fft.hpp"
#include "search/fast/baseband.hpp"
#include "search/fast/plan/fit_grid.hpp"

namespace gwchi2 {

/// One value for each of the three tests that a peak of a split template must pass.
template <class Value>
struct SplitTests {
  Value at_sample;     ///< at the coarse samples on either side of it
  Value at_midpoint;   ///< at those and their midpoints
  Value interpolated;  ///< at its own fine sample, where only the tail is lost
};

/// Splits a template h into its *low band* W h, which fits a baseband of a low rate, and its
/// *tail* (1 - W) h. The weight W falls smoothly from 1 to 0 near the baseband's end.
///
/// The sieve sees only the low band, and only at some times. So of each frequency of a peak it
/// loses a share, the *loss*. The greater of two samples is at least any weighted mean of them, and
/// a wave that turns by 2 theta between them keeps cos(theta) or more in that mean. So the loss is
/// 1 - W cos(theta) at most, where theta is counted from a frequency amid the power.
class Crossover {
 public:
  /// The first sample at which W is below 1.
  [[nodiscard]] static std::size_t start_for(std::size_t reach) { return reach - reach / 10; }

  Crossover(const SubBands& bands, const FitGrid& grid, const Baseband& baseband,
            const LaneFft& block_fft);

  [[nodiscard]] std::size_t start() const { return start_for(reach_); }
  [[nodiscard]] std::size_t width() const { return reach_ - start(); }

  /// W h, for a thinned h.
  [[nodiscard]] Vector low_band(const Vector& h) const;

  /// The root mean square of the loss in each sub-band.
  [[nodiscard]] std::span<const SplitTests<float>> losses() const { return losses_; }

  /// The greatest 1 - W in each sub-band.
  [[nodiscard]] std::span<const float> tail_shares() const { return tail_shares_; }

  /// The low band's own part of the loss at the samples. For each sub-band that is
  /// W (1 - cos(theta)). For each frequency of a block, in LaneFft's order, it is without the W.
  /// The part at the midpoints is at most `midpoint_share` of it.
  [[nodiscard]] std::span<const float> own_losses() const { return own_losses_; }
  [[nodiscard]] std::span<const float> block_losses() const { return block_losses_; }
  static constexpr float midpoint_share = 1.0F / 3;

 private:
  std::size_t reach_;
  std::vector<float> weights_;  // W at the grid's points
  std::vector<SplitTests<float>> losses_;
  std::vector<float> tail_shares_;
  std::vector<float> own_losses_;
  std::vector<float> block_losses_;
};

}  // namespace gwchi2
