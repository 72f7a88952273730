#pragma once

#include "model/chirp_tables.hpp"
#include "model/pn_phase.hpp"
#include "model/waveform.hpp"

namespace gwchi2 {

/// An inspiral with the Newtonian amplitude, face-on, up to the last stable orbit or until
/// the bodies touch:
///
///     h(f) = -sqrt(5/24) pi^(-2/3) Mc^(5/6) / D f^(-7/6) exp(-i [Psi(f) - pi/4])
class Inspiral : public Waveform {
 public:
  using PhaseModel = PnPhase (*)(const Binary&);

  Inspiral(const DataSpace& space, PhaseModel phase);

  [[nodiscard]] double end_hz(const Binary& binary) const override;
  [[nodiscard]] Signal generate(const Binary& binary, double start_hz) const override;
  [[nodiscard]] double sigma(const Binary& binary, const Orientation& orientation) const override;
  [[nodiscard]] std::string beyond_calibration(const Binary& binary) const override;

 private:
  DataSpace space_;
  ChirpTables tables_;
  PhaseModel phase_;
};

/// -Psi / (2 pi), rewritten from powers of v to powers of the frequency.
[[nodiscard]] ChirpPhase chirp_phase(const PnPhase& psi, const Binary& binary);

/// The constant that multiplies f^(-7/6) in Inspiral's h(f), at 1 Mpc and without its sign.
[[nodiscard]] double newtonian_amplitude(const Binary& binary);

}  // namespace gwchi2
