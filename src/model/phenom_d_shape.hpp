#pragma once

#include <array>

#include "model/binary.hpp"
#include "model/chirp_tables.hpp"

namespace gwchi2 {

/// A phase in turns after the inspiral, for f in Hz:
///
///     constant + linear f + logarithmic ln f + inverse / f + inverse_cube / f^3
///         + three_quarters f^(3/4)
struct LatePhase {
  double constant = 0;
  double linear = 0;
  double logarithmic = 0;
  double inverse = 0;
  double inverse_cube = 0;
  double three_quarters = 0;

  [[nodiscard]] double at(double f_hz) const;
  [[nodiscard]] double slope(double f_hz) const;
};

/// The ringdown's step in phase: turns atan((f - centre) / width).
struct PhaseStep {
  double turns;
  double centre_hz;
  double width_hz;

  [[nodiscard]] double at(double f_hz) const;
  [[nodiscard]] double slope(double f_hz) const;
};

/// arg h / (2 pi) in IMRPhenomD's three regions, which join with a continuous slope.
struct PhenomDPhase {
  ChirpPhase inspiral;
  double intermediate_from_hz;
  LatePhase intermediate;
  double ringdown_from_hz;
  LatePhase ringdown;
  PhaseStep step;  ///< added to `ringdown`

  [[nodiscard]] double at(double f_hz) const;
};

/// The ringdown's amplitude: height exp(-decay u) / (1 + u^2), with u = (f - centre) / width.
struct Lorentzian {
  double height;
  double decay;
  double centre_hz;
  double width_hz;

  [[nodiscard]] double at(double f_hz) const;
  [[nodiscard]] double slope(double f_hz) const;
  [[nodiscard]] double peak_hz() const;
};

/// |h| divided by its Newtonian value, in IMRPhenomD's three regions.
struct PhenomDAmplitude {
  std::array<double, 10> inspiral;  ///< in powers of (f / Hz)^(1/3)
  double intermediate_from_hz;
  std::array<double, 5> intermediate;  ///< in powers of the fraction of the way through its region
  double ringdown_from_hz;
  Lorentzian ringdown;
};

/// One binary's IMRPhenomD waveform, as functions of the frequency.
struct PhenomDShape {
  PhenomDAmplitude amplitude;
  PhenomDPhase phase;
};

/// Its amplitude alone.
[[nodiscard]] PhenomDAmplitude phenom_d_amplitude(const Binary& binary);

/// The phase is 0 at `reference_hz`, and t = 0 is LAL's estimate of the peak.
[[nodiscard]] PhenomDShape phenom_d_shape(const Binary& binary, double reference_hz);

}  // namespace gwchi2
