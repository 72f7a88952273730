#include "campaign/population/binary_parameters.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "campaign/population/python_arguments.hpp"
#include "model/cosmology.hpp"
#include "model/masses.hpp"

namespace gwchi2 {
namespace {

constexpr Interval mass = Binary::allowed_mass_msun;
constexpr Interval spin = Binary::allowed_spin;
constexpr Interval any_angle{-100, 100};
constexpr Interval tilt{0, 3.1416};  // pi may be written rounded up

Parameter optional(Option option, std::string_view units, Interval allowed) {
  return {.option = option, .units = units, .allowed = allowed, .optional = true};
}

double value_or(const ParameterValues& v, std::string_view name, double otherwise) {
  const auto found = v.find(name);
  return found == v.end() ? otherwise : found->second;
}

}  // namespace

const std::vector<Parameter>& binary_parameters() {
  static const std::vector<Parameter> all{
      {{"mass1_msun", "", "the first mass"}, "Msun", mass},
      {{"mass2_msun", "", "the second mass"}, "Msun", mass},
      {{"spin1z", "0", "the first body's aligned spin"}, "1", spin},
      {{"spin2z", "0", "the second body's aligned spin"}, "1", spin},
      optional({"spin1x", "0", "the first body's spin in the orbital plane, along x"}, "1", spin),
      optional({"spin1y", "0", "the first body's spin in the orbital plane, along y"}, "1", spin),
      optional({"spin2x", "0", "the second body's spin in the orbital plane, along x"}, "1", spin),
      optional({"spin2y", "0", "the second body's spin in the orbital plane, along y"}, "1", spin),
      optional({"cos_inclination", "1", "the cosine of the orbit's angle to the line of sight"},
               "1", {-1, 1}),
      optional({"polarization_rad", "0", "the polarisation angle"}, "rad", any_angle),
      optional({"coa_phase_rad", "0", "the orbit's phase at the band's start"}, "rad", any_angle),
      optional({"total_mass_msun", "", "the total mass"}, "Msun", mass),
      optional({"chirp_mass_msun", "", "the chirp mass"}, "Msun", mass),
      optional({"mass_ratio", "", "mass2 / mass1 if it is 1 or less, and otherwise mass1 / mass2"},
               "1", allowed_mass_ratio),
      optional({"mass1_source_msun", "", "the first mass in the source's frame"}, "Msun", mass),
      optional({"mass2_source_msun", "", "the second mass in the source's frame"}, "Msun", mass),
      optional({"total_mass_source_msun", "", "the total mass in the source's frame"}, "Msun",
               mass),
      optional({"chirp_mass_source_msun", "", "the chirp mass in the source's frame"}, "Msun",
               mass),
      optional(
          {"spin1_magnitude", "", "the size of the first body's spin, instead of its components"},
          "1", {0, 1}),
      optional({"spin1_cos_tilt", "", "the cosine of that spin's angle to the orbit's axis"}, "1",
               {-1, 1}),
      optional({"spin1_tilt_rad", "", "that spin's angle to the orbit's axis"}, "rad", tilt),
      optional({"spin1_azimuth_rad", "", "that spin's angle from x in the orbital plane"}, "rad",
               any_angle),
      optional(
          {"spin2_magnitude", "", "the size of the second body's spin, instead of its components"},
          "1", {0, 1}),
      optional({"spin2_cos_tilt", "", "the cosine of that spin's angle to the orbit's axis"}, "1",
               {-1, 1}),
      optional({"spin2_tilt_rad", "", "that spin's angle to the orbit's axis"}, "rad", tilt),
      optional({"spin2_azimuth_rad", "", "that spin's angle from x in the orbital plane"}, "rad",
               any_angle),
      optional({"lambda1", "", "the first body's tidal deformability"}, "1",
               Binary::allowed_lambda),
      optional({"lambda2", "", "the second body's tidal deformability"}, "1",
               Binary::allowed_lambda),
      optional({"distance_mpc", "", "the luminosity distance, which sets the SNR"}, "Mpc",
               cosmology::allowed_distance_mpc),
      optional({"redshift", "", "the redshift, which sets the distance by Planck 2018"}, "1",
               cosmology::allowed_redshift),
      optional(
          {"cos_zenith", "", "in one detector, the cosine of the source's angle from overhead"},
          "1", {-1, 1}),
      optional({"azimuth_rad", "", "in one detector, the source's azimuth from the x arm"}, "rad",
               any_angle)};
  return all;
}

Prior prior_of(OptionReader& reader, std::string_view name) {
  const auto name_of = [](const Parameter& parameter) { return parameter.option.name; };
  return reader.prior(name, std::ranges::find(binary_parameters(), name, name_of)->allowed);
}

Binary binary_of(const ParameterValues& v) {
  return {v.at("mass1_msun"), v.at("mass2_msun"),        v.at("spin1z"),
          v.at("spin2z"),     value_or(v, "lambda1", 0), value_or(v, "lambda2", 0)};
}

Orientation orientation_of(const ParameterValues& v) {
  return {v.at("spin1x"),
          v.at("spin1y"),
          v.at("spin2x"),
          v.at("spin2y"),
          std::acos(v.at("cos_inclination")),
          v.at("polarization_rad"),
          v.at("coa_phase_rad"),
          values_for_function(v)};
}

Overhead overhead_of(const ParameterValues& v) {
  const double polarization_rad = v.at("polarization_rad");
  if (!v.contains("cos_zenith") && !v.contains("azimuth_rad")) return {1, polarization_rad};
  return Overhead::of(value_or(v, "cos_zenith", 1), value_or(v, "azimuth_rad", 0),
                      polarization_rad);
}

Signal signal_of(const Waveform& waveform, const ParameterValues& v) {
  const auto [response, polarization_rad] = overhead_of(v);
  Orientation orientation = orientation_of(v);
  orientation.polarization_rad = polarization_rad;
  Signal signal = waveform.observe(binary_of(v), orientation);
  signal.sigma *= response;
  return signal;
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
