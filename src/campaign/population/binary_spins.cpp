#include "campaign/population/binary_spins.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "campaign/population/binary_parameters.hpp"
#include "campaign/population/population.hpp"

namespace gwchi2 {
namespace {

struct SpinKeys {
  std::string_view magnitude, cos_tilt, tilt, azimuth, x, y, z;
};

constexpr std::array<SpinKeys, 2> bodies{{{"spin1_magnitude", "spin1_cos_tilt", "spin1_tilt_rad",
                                           "spin1_azimuth_rad", "spin1x", "spin1y", "spin1z"},
                                          {"spin2_magnitude", "spin2_cos_tilt", "spin2_tilt_rad",
                                           "spin2_azimuth_rad", "spin2x", "spin2y", "spin2z"}}};

/// Adds a fault for what goes ill with the answer.
bool is_given_by_magnitude(OptionReader& reader, const SpinKeys& keys) {
  const bool had_magnitude = reader.has(keys.magnitude);
  for (const std::string_view component : {keys.x, keys.y, keys.z})
    reader.one_of({component, keys.magnitude});
  if (reader.has(keys.magnitude)) return true;
  for (const std::string_view angle : {keys.cos_tilt, keys.tilt, keys.azimuth}) {
    // A component on the command line replaces the direction along with the magnitude.
    if (had_magnitude) reader.one_of({keys.x, keys.y, keys.z, angle});
    if (reader.has(angle))
      reader.fault(angle, "that goes with {}. Set that, or remove this key.", keys.magnitude);
  }
  return false;
}

Interval cosines_of_tilt(OptionReader& reader, const SpinKeys& keys) {
  if (reader.one_of({keys.cos_tilt, keys.tilt}) == keys.tilt) {
    const auto [low, high] = prior_of(reader, keys.tilt).support();
    return {std::cos(high), std::cos(low)};
  }
  reader.set_default(keys.cos_tilt, "uniform(-1, 1)");
  return prior_of(reader, keys.cos_tilt).support();
}

void set_components(const SpinKeys& keys, bool precesses, ParameterValues& values) {
  const double size = values.at(keys.magnitude);
  const double cosine =
      values.contains(keys.tilt) ? std::cos(values.at(keys.tilt)) : values.at(keys.cos_tilt);
  values.at(keys.z) = size * cosine;
  if (!precesses) return;
  const double in_plane = size * std::sqrt(1 - cosine * cosine);
  values.at(keys.x) = in_plane * std::cos(values.at(keys.azimuth));
  values.at(keys.y) = in_plane * std::sin(values.at(keys.azimuth));
}

void derive_spin(OptionReader& reader, const SpinKeys& keys, const Approximant* model,
                 JointPrior& joint) {
  const Interval sizes = prior_of(reader, keys.magnitude).support();
  const Interval cosines = cosines_of_tilt(reader, keys);
  joint.derived.supports[keys.z] = {std::min(sizes.low * cosines.low, sizes.high * cosines.low),
                                    std::max(sizes.low * cosines.high, sizes.high * cosines.high)};
  if (model == nullptr) return;

  if (model->precesses) {
    reader.set_default(keys.azimuth, full_turn);
    joint.derived.supports[keys.x] = joint.derived.supports[keys.y] = {-sizes.high, sizes.high};
  } else if (reader.has(keys.azimuth)) {
    reader.fault(keys.azimuth,
                 "{} takes aligned spins only. Remove this key, or use a precessing approximant, "
                 "such as LALSimulation's IMRPhenomXPHM.",
                 model->name);
  } else if (sizes.high > 0 && cosines.low < 1 && cosines.high > -1) {
    reader.warn("keeps only {}, the part of {} along the orbit's axis, since {} has aligned spins.",
                keys.z, keys.magnitude, model->name);
  }
  joint.derived.then(
      [&keys, precesses = model->precesses](const UniformDraw& /*uniform*/, Injection& injection) {
        set_components(keys, precesses, injection.values);
      });
}

}  // namespace

void derive_spins(OptionReader& reader, const Approximant* model, JointPrior& joint) {
  for (const SpinKeys& keys : bodies) {
    if (is_given_by_magnitude(reader, keys)) derive_spin(reader, keys, model, joint);
  }
}

}  // namespace gwchi2
