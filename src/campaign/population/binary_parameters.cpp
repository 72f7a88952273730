#include "campaign/population/binary_parameters.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace gwchi2 {
namespace {

Orientation orientation_of(const ParameterValues& v) {
  return {v.at("spin1x"),
          v.at("spin1y"),
          v.at("spin2x"),
          v.at("spin2y"),
          std::acos(v.at("cos_inclination")),
          v.at("polarization_rad"),
          v.at("coa_phase_rad")};
}

}  // namespace

const std::vector<Parameter>& binary_parameters() {
  constexpr Interval spin = Binary::allowed_spin;
  constexpr Interval angle{-100, 100};
  const auto optional = [](Option option, std::string_view units, Interval allowed) {
    return Parameter{.option = option, .units = units, .allowed = allowed, .optional = true};
  };
  static const std::vector<Parameter> all{
      {{"mass1_msun", "", "the first mass"}, "Msun", Binary::allowed_mass_msun},
      {{"mass2_msun", "", "the second mass"}, "Msun", Binary::allowed_mass_msun},
      {{"spin1z", "0", "the first body's aligned spin"}, "1", spin},
      {{"spin2z", "0", "the second body's aligned spin"}, "1", spin},
      optional({"spin1x", "0", "the first body's spin in the orbital plane, along x"}, "1", spin),
      optional({"spin1y", "0", "the first body's spin in the orbital plane, along y"}, "1", spin),
      optional({"spin2x", "0", "the second body's spin in the orbital plane, along x"}, "1", spin),
      optional({"spin2y", "0", "the second body's spin in the orbital plane, along y"}, "1", spin),
      optional({"cos_inclination", "1", "the cosine of the orbit's angle to the line of sight"},
               "1", {-1, 1}),
      optional({"polarization_rad", "0", "the polarisation angle"}, "rad", angle),
      optional({"coa_phase_rad", "0", "the orbit's phase at the band's start"}, "rad", angle)};
  return all;
}

Binary binary_of(const ParameterValues& v) {
  return {v.at("mass1_msun"), v.at("mass2_msun"), v.at("spin1z"), v.at("spin2z")};
}

Signal signal_of(const Waveform& waveform, const ParameterValues& v) {
  return waveform.observe(binary_of(v), orientation_of(v));
}

ScaledSignal seen_by(const Network& network, const Waveform& waveform, const ParameterValues& v,
                     SkyPosition sky) {
  std::vector<WaveTerm> wave = waveform.polarisations(binary_of(v), orientation_of(v));
  double scale = std::numeric_limits<double>::min();
  for (const WaveTerm& term : wave) scale = std::max({scale, abs(term.plus), abs(term.cross)});
  for (WaveTerm& term : wave) {
    term.plus /= scale;
    term.cross /= scale;
  }
  return {network.response(wave, sky, v.at("polarization_rad")), scale};
}

}  // namespace gwchi2
