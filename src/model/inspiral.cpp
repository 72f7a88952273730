#include "model/inspiral.hpp"

#include <algorithm>
#include <cmath>

#include "core/constants.hpp"
#include "model/tides.hpp"
#include "space/vector_parts.hpp"

namespace gwchi2 {

ChirpPhase chirp_phase(const PnPhase& psi, const Binary& binary) {
  const double v_over_x = std::cbrt(pi * binary.total_mass_s());
  ChirpPhase phase;
  double scale = -std::pow(v_over_x, -5) / two_pi;
  for (std::size_t k = 0; k < PnPhase::terms; ++k, scale *= v_over_x) {
    phase.plain[k] = scale * (psi.plain[k] + psi.logarithmic[k] * std::log(v_over_x));
    if (k == 5 || k == 6) phase.logarithmic[k - 5] = scale * psi.logarithmic[k];
  }
  if (!binary.has_tides()) return phase;
  constexpr std::size_t first_tidal = 10;
  scale = -std::pow(v_over_x, first_tidal - 5) / two_pi;
  for (std::size_t k = 0; k < psi.tidal.size(); ++k, scale *= v_over_x)
    phase.plain[first_tidal + k] = scale * psi.tidal[k];
  return phase;
}

double newtonian_amplitude(const Binary& binary) {
  return std::sqrt(5.0 / 24) * std::pow(pi, -2.0 / 3) *
         std::pow(binary.chirp_mass_msun() * solar_mass_s, 5.0 / 6) / megaparsec_s;
}

Inspiral::Inspiral(const DataSpace& space, PhaseModel phase)
    : space_(space), tables_(space), phase_(phase) {}

double Inspiral::end_hz(const Binary& binary) const {
  return binary.has_tides() ? std::min(binary.isco_hz(), contact_hz(binary)) : binary.isco_hz();
}

double Inspiral::sigma(const Binary& binary, const Orientation& orientation) const {
  const double share = std::sqrt(tables_.power_between(0, space_.sample_at(end_hz(binary))));
  return newtonian_amplitude(binary) * tables_.amplitude_norm() * share *
         std::abs(orientation.dominant_mode_response());
}

std::string Inspiral::beyond_calibration(const Binary& binary) const {
  const bool ignores_spin =
      phase_ == PnPhase::newtonian && (binary.spin1z != 0 || binary.spin2z != 0);
  return ignores_spin ? "bodies without spin, and ignores it" : "";
}

Signal Inspiral::generate(const Binary& binary, double start_hz) const {
  const std::size_t begin = space_.sample_at(start_hz);
  const std::size_t end = space_.sample_at(end_hz(binary));
  if (begin >= end) return {};

  ChirpPhase phase = chirp_phase(phase_(binary), binary);
  phase.plain[5] += 5.0 / 8;  // -exp(i pi / 4)
  const double share = std::sqrt(tables_.power_between(begin, end));

  Vector unit(end);
  const kernels::Span parts = VectorParts::span(unit);
  tables_.reduced_turns(phase, kernels::padded(end), parts.re);
  kernels::polar(parts, static_cast<float>(1 / share), tables_.amplitude().data(), parts.re,
                 kernels::padded(end));
  VectorParts::clear_padding(unit);
  for (std::size_t k = 0; k < begin; ++k) unit.set(k, 0);
  return {std::move(unit), newtonian_amplitude(binary) * tables_.amplitude_norm() * share};
}

}  // namespace gwchi2
