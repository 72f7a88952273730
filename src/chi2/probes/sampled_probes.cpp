#include "chi2/probes/sampled_probes.hpp"

#include <algorithm>
#include <boost/math/interpolators/makima.hpp>
#include <cmath>
#include <optional>

#include "core/constants.hpp"
#include "core/faults.hpp"
#include "core/interval.hpp"
#include "numeric/fft/fft.hpp"

namespace gwchi2 {
namespace {

using Complex = std::complex<double>;
using Samples = std::vector<Complex>;

/// From one row's value to the next one's, linearly in modulus and in phase.
class RowToRow {
 public:
  RowToRow(Complex a, Complex b)
      : a_(a),
        b_(b),
        moduli_{std::abs(a), std::abs(b)},
        phase_(std::arg(a)),
        turn_(std::arg(b / a)) {}

  [[nodiscard]] Complex at(double along) const {
    if (a_ == 0.0 || b_ == 0.0) return a_ + along * (b_ - a_);
    return std::polar(std::lerp(moduli_.low, moduli_.high, along), phase_ + along * turn_);
  }

 private:
  Complex a_;
  Complex b_;
  Interval moduli_;
  double phase_;
  double turn_;
};

Samples interpolated_spectrum(const std::vector<double>& f_hz, const Samples& values,
                              const DataSpace& space) {
  // A row this near to a sample, as a share of the file's step, was meant to be on it.
  constexpr double rounding = 1e-3;
  Samples spectrum(space.size());
  std::size_t row = 0;
  std::optional<RowToRow> path;  // from that row, once a sample needs it
  for (std::size_t k = 0; k < space.size(); ++k) {
    const double f = space.frequency_hz(k);
    while (row + 2 < f_hz.size() && f_hz[row + 1] <= f) {
      ++row;
      path.reset();
    }
    const double along = (f - f_hz[row]) / (f_hz[row + 1] - f_hz[row]);
    const double tolerance =
        rounding * std::min(1.0, 1 / (space.grid().duration_s * (f_hz[row + 1] - f_hz[row])));
    if (std::abs(along) <= tolerance) {
      spectrum[k] = values[row];
    } else if (std::abs(along - 1) <= tolerance) {
      spectrum[k] = values[row + 1];
    } else if (0 < along && along < 1) {
      if (!path) path.emplace(values[row], values[row + 1]);
      spectrum[k] = path->at(along);
    }
  }
  return spectrum;
}

/// It allows for the rounding of times that were printed with few digits.
bool is_evenly_spaced(const std::vector<double>& time_s) {
  const double step_s = (time_s.back() - time_s.front()) / static_cast<double>(time_s.size() - 1);
  for (std::size_t n = 0; n < time_s.size(); ++n) {
    if (std::abs(time_s[n] - time_s.front() - static_cast<double>(n) * step_s) > 0.1 * step_s)
      return false;
  }
  return true;
}

/// The series resampled over the same span, at four times the data's rate or more.
Samples evenly_sampled(std::vector<double> time_s, const Samples& values, const Grid& grid) {
  const Interval span{time_s.front(), time_s.back()};
  const auto steps = std::max(
      time_s.size(), static_cast<std::size_t>(4 * grid.sample_rate_hz * (span.high - span.low)));
  std::vector<double> real(values.size());
  std::ranges::transform(values, real.begin(), [](Complex value) { return value.real(); });
  const boost::math::interpolators::makima<std::vector<double>> curve(std::move(time_s),
                                                                      std::move(real));
  Samples even(steps + 1);
  for (std::size_t n = 0; n <= steps; ++n) {
    even[n] =
        curve(std::min(span.at(static_cast<double>(n) / static_cast<double>(steps)), span.high));
  }
  return even;
}

Samples transformed_series(const std::vector<double>& time_s, const Samples& values,
                           const DataSpace& space) {
  const Samples even =
      is_evenly_spaced(time_s) ? values : evenly_sampled(time_s, values, space.grid());
  const double step_s = (time_s.back() - time_s.front()) / static_cast<double>(even.size() - 1);
  Samples spectrum = ChirpZ(even.size(), space.frequency_hz(0) * step_s,
                            step_s / space.grid().duration_s, space.sample_at(0.5 / step_s))(even);
  for (std::size_t k = 0; k < spectrum.size(); ++k)
    spectrum[k] *= std::polar(1.0, -two_pi * space.frequency_hz(k) * time_s.front());
  return spectrum;
}

/// Scales the values to a greatest modulus of 1, which single precision can hold.
Samples scaled_to_one(Samples values) {
  double greatest = 0;
  for (const Complex value : values) greatest = std::max(greatest, std::abs(value));
  for (Complex& value : values) value = greatest > 0 ? value / greatest : 0;
  return values;
}

Vector unit_vector(const Samples& samples) {
  Samples values = scaled_to_one(samples);
  // Smaller values are negligible, and their squares would be slow subnormal numbers.
  std::ranges::replace_if(values, [](Complex value) { return std::norm(value) < 1e-24; }, 0.0);
  while (!values.empty() && values.back() == 0.0) values.pop_back();
  Vector x(values.size());
  for (std::size_t k = 0; k < values.size(); ++k) x.set(k, std::complex<float>(values[k]));
  return normalised(std::move(x));
}

}  // namespace

void SampledProbes::require_fits_grid(const Grid& grid) const {
  if (domain == Domain::time) {
    const double span_s = axis.back() - axis.front();
    if (span_s > grid.duration_s * (1 + 1e-9) ||
        std::max(-axis.front(), axis.back()) > grid.duration_s * (1 + 1e-9)) {
      throw input_error(
          "its times run from {} to {} s, which does not fit a segment of {} s. Count them in "
          "seconds from the trigger, or raise data.duration_s.",
          axis.front(), axis.back(), grid.duration_s);
    }
    if (axis.size() < 4)
      throw InputError("it has fewer than 4 times. Sample the vectors more finely.");
  }
  for (const auto& [frequency_hz, fault] : bad_rows) {
    if (grid.f_low_hz <= frequency_hz && frequency_hz < grid.f_high_hz) throw InputError(fault);
  }
  constexpr double max_samples = 1 << 26;
  const double samples = static_cast<double>(vectors.size()) * grid.duration_s * grid.f_high_hz;
  if (samples <= max_samples) return;
  throw input_error(
      "its vectors would hold {:.0f} frequency samples, and the limit is {:.0f}. Use fewer, or "
      "lower data.duration_s.",
      samples, max_samples);
}

std::vector<Vector> SampledProbes::in(const DataSpace& space, ProbeUnits units) const {
  std::vector<Vector> in_space;
  for (const Samples& given : vectors) {
    const Samples values = scaled_to_one(given);
    Samples spectrum = domain == Domain::time ? transformed_series(axis, values, space)
                                              : interpolated_spectrum(axis, values, space);
    for (std::size_t k = 0; k < spectrum.size() && units == ProbeUnits::strain; ++k)
      spectrum[k] *= space.weights()[k];
    in_space.push_back(unit_vector(spectrum));
  }
  return in_space;
}

}  // namespace gwchi2
