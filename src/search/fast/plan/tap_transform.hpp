#pragma once

#include <complex>
#include <span>
#include <vector>

#include "numeric/fft/fft.hpp"
#include "search/fast/baseband.hpp"
#include "search/fast/plan/fit_grid.hpp"

namespace gwchi2 {

/// Turns the taps of a filter at one Baseband's rate into its response on a FitGrid, and back.
///
///     response_j = sum_i taps_i exp(-2 pi i j step (lag + i) / size)
class TapTransform {
 public:
  /// The baseband must outlive it.
  TapTransform(const FitGrid& grid, const Baseband& baseband)
      : baseband_(&baseband),
        first_point_(grid.points_in(baseband.first())),
        fft_(baseband.size() / grid.step()) {}

  /// The number of points in a period of a response.
  [[nodiscard]] std::size_t period() const { return fft_.size(); }

  /// sum_j a_j conj(b_j) exp(2 pi i j (lag + i) / period), for each i below `count`.
  [[nodiscard]] Vector correlation(const Vector& a, const Vector& b, std::int64_t lag,
                                   std::size_t count);

  /// x, times the response of the taps.
  [[nodiscard]] Vector filtered(const Vector& x, const Vector& taps, std::int64_t lag);

  /// The taps that do the same to the baseband's series, whose band is moved to centre on 0 Hz.
  [[nodiscard]] Vector centred(Vector taps, std::int64_t lag) const;

 private:
  /// Calls visit(j, j modulo the period) for the baseband's points below `count`.
  template <class Visit>
  void for_each_point(std::size_t count, const Visit& visit) const;

  const Baseband* baseband_;
  std::size_t first_point_;
  InverseFft fft_;
};

}  // namespace gwchi2
