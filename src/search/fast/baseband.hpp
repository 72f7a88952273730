#pragma once

#include <array>
#include <map>
#include <vector>

#include "numeric/fft/fft.hpp"
#include "numeric/simd/int16_pair.hpp"
#include "search/engine.hpp"

namespace gwchi2 {

/// SNR series at a reduced complex rate, for templates of up to `reach` frequency samples.
///
/// The band is moved to centre on 0 Hz, which changes only the series' phase. "Coarse" samples are
/// those of the reduced rate, and "fine" ones those of the data. Both may be counted past either
/// end of the periodic segment.
class Baseband {
 public:
  /// A fine sample is interpolated from the nearest coarse one and this many on either side.
  static constexpr std::int64_t guard = 10;
  [[nodiscard]] static Window with_guards(Window coarse) {
    return {coarse.first - guard, coarse.last + guard};
  }

  /// The number of coarse samples in a segment.
  [[nodiscard]] static std::size_t size_for(std::size_t reach);

  /// It holds the samples from `first` on, which is 0 for all but tails.
  Baseband(const DataSpace& space, std::size_t reach, std::size_t size, std::size_t first = 0);

  [[nodiscard]] std::size_t first() const { return first_; }
  [[nodiscard]] std::size_t reach() const { return reach_; }
  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] Window period() const { return {0, static_cast<std::int64_t>(size()) - 1}; }

  /// The sample of a Vector that is moved to 0 Hz.
  [[nodiscard]] std::int64_t centre() const {
    return static_cast<std::int64_t>((first_ + reach_) / 2);
  }
  /// The frequency index of a Vector's sample k, after the band is moved.
  [[nodiscard]] std::int64_t frequency(std::size_t k) const {
    return static_cast<std::int64_t>(k) - centre();
  }

  /// The coarse sample nearest to a fine one.
  [[nodiscard]] std::int64_t nearest_coarse(std::int64_t fine) const;
  [[nodiscard]] Window nearest_coarse(Window fine) const {
    return {nearest_coarse(fine.first), nearest_coarse(fine.last)};
  }

  /// The first fine sample whose nearest coarse one is `coarse` or later.
  [[nodiscard]] std::int64_t first_fine(std::int64_t coarse) const;

  /// The fine samples whose nearest coarse ones are these.
  [[nodiscard]] Window nearest_to(Window coarse) const {
    return {first_fine(coarse.first), first_fine(coarse.last + 1) - 1};
  }
  /// The fine samples between two times, which are counted in halves of a coarse sample.
  [[nodiscard]] Window fine_between(Window half_samples) const;

  /// A fine sample: the nearest coarse one, and its own index within the period that the two share.
  struct Place {
    std::int64_t coarse;
    std::size_t phase;
  };
  [[nodiscard]] Place place_of(std::int64_t fine) const {
    return {nearest_coarse(fine), wrapped(fine, steps_.size())};
  }

  /// Moves on by one fine sample.
  void advance(Place& place) const {
    place.coarse += steps_[place.phase];
    if (++place.phase == steps_.size()) place.phase = 0;
  }

  /// The 2 guard + 1 weights that give a fine sample from the coarse ones around its nearest. A
  /// whole SIMD register may be read from any of them.
  [[nodiscard]] const float* interpolation_weights(Place place) const {
    return &weights_[(2 * guard + 1) * place.phase];
  }

  /// The greatest error of that interpolation, relative to the amplitude of any one frequency.
  [[nodiscard]] double interpolation_error() const { return interpolation_error_; }

  /// The coarse sample nearest to the peak of a series is at least this share of it: cos(pi B dt)
  /// for bandwidth B and half a sample dt, by Bernstein's inequality.
  [[nodiscard]] double min_share_of_peak() const { return min_share_of_peak_; }

  /// A shorter interpolator, for the points midway between coarse samples.
  struct Midpoints {
    static constexpr std::size_t pairs = 4;
    std::array<float, pairs> weights{};  ///< of the pairs of samples around a point, nearest first
    std::array<Int16Pair, pairs> int16_weights{};
    double min_share_of_peak = 1;  ///< for the best of a sample and the two midpoints beside it
  };
  [[nodiscard]] const Midpoints& midpoints() const { return midpoints_; }

  /// Its greatest error at a Vector's samples begin <= k < end, relative to their amplitude.
  [[nodiscard]] float midpoint_error(std::size_t begin, std::size_t end) const;

  /// Whether a fine sample can lie between two coarse ones.
  [[nodiscard]] bool can_hide_peaks() const { return fine_period_ > 1; }

 private:
  std::size_t first_;
  std::size_t reach_;
  std::size_t size_;
  std::int64_t coarse_period_;       // this many coarse samples last as long as
  std::int64_t fine_period_;         // this many fine ones
  std::vector<std::int64_t> steps_;  // how far the nearest coarse sample moves, at each phase
  std::vector<float> weights_;
  double interpolation_error_ = 0;
  double min_share_of_peak_ = 1;
  Midpoints midpoints_;
  std::vector<float> midpoint_errors_;  // at even steps through the band
};

/// The basebands of every rate that a bank can use. Each is made when it is first asked for.
class Basebands {
 public:
  /// The bank must outlive this.
  explicit Basebands(const Bank& bank) : bank_(&bank) {}

  /// For whole templates. The second is of the lowest rate that has this reach or more.
  [[nodiscard]] const Baseband& whole(std::size_t size);
  [[nodiscard]] const Baseband& holding(std::size_t reach) {
    return whole(Baseband::size_for(reach));
  }
  /// For the low bands of split templates. It reaches further than the other of its size.
  [[nodiscard]] const Baseband& low_band(std::size_t size);

 private:
  [[nodiscard]] const Baseband& with(std::size_t size, double oversampling);

  const Bank* bank_;
  std::map<std::pair<std::size_t, std::size_t>, Baseband> made_;  // by reach and size
};

}  // namespace gwchi2
