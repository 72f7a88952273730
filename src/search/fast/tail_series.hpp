#pragma once

#include <span>
#include <vector>

#include "search/fast/one_lane.hpp"
#include "search/fast/plan/filter_plan.hpp"

namespace gwchi2 {

/// The series u that TailFilters are applied to, for each segment of a batch. Few samples of a tail
/// are ever needed, in one lane at a time, so each lane's series lies by itself in memory.
class TailSeries {
 public:
  /// The plan must be split, and outlive it.
  explicit TailSeries(const FilterPlan& plan)
      : band_(&plan.tails.value()),
        fine_samples_(plan.fine_samples),
        fft_(band_->baseband.size()) {}

  void load(std::span<const Segment> segments);

  /// The most that each lane's transient adds to a tail's SNR at these fine samples, if its filter
  /// lies within `taps` and has a norm of `norm` or less.
  [[nodiscard]] PerLane max_transient_snr(Window fine, Window taps, float norm) const;

  /// Adds a tail's SNR at the samples `fine` of one lane to `values`, which are those of its low
  /// band in the baseband `low`. They must fit a ShortSeries.
  void add(const TailFilter& tail, const Baseband& low, std::size_t lane, Window fine,
           std::complex<float>* values);

 private:
  [[nodiscard]] std::span<const std::complex<float>> filtered(const Vector& x);

  const TailBand* band_;
  std::size_t fine_samples_;  // in the segment
  InverseFft fft_;
  std::vector<Vector> series_;           // each goes on past its period, for the filters that wrap
  std::vector<PerLane> transient_sums_;  // of the squares of the transients' series, in stretches
  // Working memory:
  ShortSeries tail_;
  std::array<std::complex<float>, ShortSeries::max_fine_samples> values_;
};

}  // namespace gwchi2
