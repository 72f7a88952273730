#pragma once

#include "campaign/population/kind.hpp"

/// The parameters of a compact binary's signal, and the signal that their values give.
namespace gwchi2 {

[[nodiscard]] const std::vector<Parameter>& binary_parameters();

inline constexpr std::string_view full_turn = "uniform(0, 6.283185307179586)";

/// Reads the prior of one of them.
[[nodiscard]] Prior prior_of(OptionReader& reader, std::string_view name);

[[nodiscard]] Binary binary_of(const ParameterValues& v);
[[nodiscard]] Orientation orientation_of(const ParameterValues& v);

/// For one detector, and the direction that cos_zenith and azimuth_rad give.
[[nodiscard]] Overhead overhead_of(const ParameterValues& v);

/// In one detector.
[[nodiscard]] Signal signal_of(const Waveform& waveform, const ParameterValues& v);

/// A signal at 1 Mpc is `scale` times `parts`. Splitting it so keeps the parts in the range of
/// floats.
struct ScaledSignal {
  NetworkVector parts;
  double scale;
};

[[nodiscard]] ScaledSignal seen_by(const Network& network, const Waveform& waveform,
                                   const ParameterValues& v, SkyPosition sky);

}  // namespace gwchi2
