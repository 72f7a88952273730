#pragma once

#include <array>
#include <vector>

#include "numeric/fft/fft.hpp"
#include "search/coherent/network_bank.hpp"

namespace gwchi2 {

/// `count` positions on Fibonacci's lattice, which covers the sphere evenly.
[[nodiscard]] std::vector<Pointing> sky_grid(const NetworkBank& bank, std::size_t count);

/// A point of a search over the sky.
struct SkyPeak {
  std::size_t point = 0;
  std::size_t template_index = 0;
  std::int64_t sample = 0;  ///< at the Earth's centre
};

/// Finds the greatest coherent SNR over a bank, a window and a sky grid, while it filters each
/// detector's data just once for all the points.
///
/// The coherent snr^2 is at most the sum of the detectors' own |z_d|^2 at their times of arrival.
/// That rules out whole templates, then stretches of time, then points. What is left is
/// interpolated from the z_d, to about the rounding of single precision. A thread needs its own.
class SkyScan {
 public:
  /// The bank and the grid must outlive the scan.
  SkyScan(const NetworkBank& bank, std::span<const Pointing> grid);

  /// `data` are as the detectors record them, with no delay taken out. It searches all templates
  /// unless `only` lists some.
  [[nodiscard]] SkyPeak loudest(NetworkVector data, Window window,
                                std::span<const std::size_t> only);

 private:
  static constexpr std::int64_t taps = 12;
  static constexpr std::int64_t block = 16;  ///< steps of a series that share one bound

  /// Interpolates a series at one point's delay.
  using Weights = std::array<std::complex<float>, taps>;

  /// One detector's SNR for the current template. A step is 1 / `steps_` of a time sample.
  struct Series {
    std::vector<std::complex<float>> z;  ///< from `padding_` steps before the segment, periodically
    std::vector<float> block_maxima;     ///< the greatest |z| in each block
    float max_rise = 0;                  ///< the most that |z| can rise between two steps

    std::vector<std::int32_t> delays;  ///< each point's delay plus max_delay_, in whole steps
    std::vector<Weights> weights;      ///< for the fraction of a step that is left

    std::vector<float> step_bounds;   ///< on |z|^2, at the steps that the block can reach
    std::vector<float> delay_bounds;  ///< their maximum over the block, at each delay
  };

  /// A template or a block, with an upper bound on its snr^2.
  struct Bounded {
    float bound;
    std::int64_t index;
  };

  void filter(const NetworkVector& data, std::size_t index);
  /// The window's blocks that could beat the best so far.
  [[nodiscard]] std::vector<Bounded> candidate_blocks(Window window) const;
  void bound_around(Window samples);
  void scan(std::size_t index, Window samples);
  [[nodiscard]] double snr_squared(const SkyPeak& at) const;

  const NetworkBank* bank_;
  std::span<const Pointing> grid_;
  std::int64_t steps_;      // in one time sample
  std::int64_t max_delay_;  // the greatest delay, in steps, rounded up to whole blocks
  std::int64_t padding_;    // max_delay_, plus room for a block and the taps
  InverseFft fft_;
  std::vector<Series> series_;
  SkyPeak best_;
  double best_power_ = 0;
};

}  // namespace gwchi2
