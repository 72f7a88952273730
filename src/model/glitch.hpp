#pragma once

#include <cstdint>

#include "gwchi2/data_space.hpp"
#include "numeric/simd/simd.hpp"

namespace gwchi2 {

/// A glitch centred on t = 0 whose spectrum, on positive frequencies, is a Gaussian in f or in ln
/// f:
///
///     g(f) ~ exp(-(f - centre)^2 / (2 width^2))    or    exp(-ln^2(f / centre) / (2 width^2))
struct Bell {
  enum class Axis : std::uint8_t { linear, logarithmic };

  double centre_hz;
  double width;  ///< in Hz, or in ln f
  Axis axis = Axis::linear;

  /// Values below exp(-max_exponent) times the greatest in the band are set to zero. They are
  /// negligible, and their squares would be slow subnormal numbers.
  static constexpr float max_exponent = 25;

  /// exp(-Q^2 (f - f0)^2 / (4 f0^2)): the envelope exp(-t^2 / tau^2) with Q = 2 pi f0 tau.
  /// This is the paper's Q, which is sqrt 2 times LAL's.
  [[nodiscard]] static Bell sine_gaussian(double f0_hz, double q);

  /// exp(-f^2 / (2 sigma^2))
  [[nodiscard]] static Bell gaussian(double sigma_hz) { return {0, sigma_hz}; }

  /// exp(-(gbw / 2) ln^2(f / f0)), which fits blips, tomtes and koi fish.
  /// Bondarescu, Lundgren & Macas (2023).
  [[nodiscard]] static Bell log_normal(double f0_hz, double gbw);

  /// Where it falls below exp(-max_exponent) times its greatest value from `start_hz` on.
  [[nodiscard]] double end_hz(double start_hz) const;
};

/// The low-frequency part of a glitch or a signal: what lies in the first samples of the band.
struct TransientPart {
  Vector unit;   ///< that part, normalised
  double share;  ///< its norm, divided by that of the whole

  /// The first `size` samples of a unit vector.
  [[nodiscard]] static TransientPart of(Vector unit, std::size_t size);
};

/// Makes whitened glitches in one DataSpace.
class GlitchModel {
 public:
  explicit GlitchModel(const DataSpace& space);

  /// The first `size` samples, or fewer if the rest are zero. They keep their precision however far
  /// out in the bell's tail.
  [[nodiscard]] TransientPart generate(const Bell& bell, std::size_t size) const;

 private:
  /// Fills `part` with the whitened bell, and returns the logarithm of the factor left out.
  double fill(const Bell& bell, Vector& part) const;

  DataSpace space_;
  double reference_hz_;        // the band's first frequency above 0
  Aligned<float> logarithms_;  // ln(f / reference)
  Aligned<float> weights_;     // scaled to a greatest value of 1
};

}  // namespace gwchi2
