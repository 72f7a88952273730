#pragma once

#include <functional>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "gwchi2/data_space.hpp"
#include "model/binary.hpp"

namespace gwchi2 {

/// A whitened waveform, as its direction and its length.
struct Signal {
  Vector unit;       ///< zero if it has no power in the band
  double sigma = 0;  ///< the optimal SNR at 1 Mpc, overhead
};

/// What a signal has and a template lacks: spins in the orbital plane, and the angles from which it
/// is seen. They follow LAL's conventions, at the start of the band.
struct Orientation {
  double spin1x = 0;
  double spin1y = 0;
  double spin2x = 0;
  double spin2y = 0;
  double inclination_rad = 0;
  double polarization_rad = 0;  ///< psi: the detector sees h+ cos 2 psi + hx sin 2 psi
  double coa_phase_rad = 0;     ///< the orbit's phase, LAL's phi_ref
  /// Only for a model that is the user's function: all that the trial drew, by name.
  std::span<const std::pair<std::string_view, double>> drawn = {};

  /// What the inclination and the polarisation multiply the dominant mode's face-on h+ by.
  [[nodiscard]] std::complex<double> dominant_mode_response() const;
};

/// One term of a wave: it adds `plus` times the vector to h+, and `cross` times the vector to hx.
struct WaveTerm {
  Vector vector;
  std::complex<double> plus;
  std::complex<double> cross;
};

/// A model of the signals of binaries in one DataSpace, with LAL's origins of time and phase.
class Waveform {
 public:
  virtual ~Waveform() = default;

  /// The frequency at which the model stops.
  [[nodiscard]] virtual double end_hz(const Binary& binary) const = 0;

  /// h+, face-on. Covers space.sample_at(start_hz) <= k < space.sample_at(end_hz(binary)).
  [[nodiscard]] virtual Signal generate(const Binary& binary, double start_hz) const = 0;

  /// The signal over the whole band. Unless overridden it is the dominant mode with aligned spins,
  /// for which the angles only multiply generate() by a complex number.
  [[nodiscard]] virtual Signal observe(const Binary& binary, const Orientation& orientation) const;

  /// The sigma that observe() gives. Override only for speed.
  [[nodiscard]] virtual double sigma(const Binary& binary, const Orientation& orientation) const {
    return observe(binary, orientation).sigma;
  }

  /// h+ and hx at 1 Mpc, whatever the polarisation angle. Override it along with observe().
  [[nodiscard]] virtual std::vector<WaveTerm> polarisations(const Binary& binary,
                                                            const Orientation& orientation) const;

  /// The range that the model was calibrated in, if `binary` lies outside it. Otherwise empty.
  [[nodiscard]] virtual std::string beyond_calibration(const Binary& /*binary*/) const {
    return {};
  }

 protected:
  /// polarisations() for any model, from two calls of observe().
  [[nodiscard]] std::vector<WaveTerm> observed_polarisations(const Binary& binary,
                                                             Orientation orientation) const;
};

/// An entry in the registry of waveform models.
struct Approximant {
  std::string_view name;
  std::string_view help;
  std::function<std::unique_ptr<Waveform>(const DataSpace&)> make;
  bool precesses = false;  ///< whether it takes spins in the orbital plane
  bool has_tides = false;  ///< whether it takes tidal deformabilities
};

/// The built-in models.
[[nodiscard]] std::span<const Approximant> approximants();

/// PyCBC has names of its own for its faster forms of some models, such as SPAtmplt for TaylorF2.
[[nodiscard]] std::string_view usual_name(std::string_view name);

/// The built-in model of that name, or else LALSimulation's, ignoring letter case. Throws an
/// InputError whose text completes "key = value, but".
[[nodiscard]] const Approximant& approximant_called(std::string_view name);

}  // namespace gwchi2
