#pragma once

#include "campaign/population/kind.hpp"

/// The parameters of a compact binary's signal, and the signal that their values give.
namespace gwchi2 {

[[nodiscard]] const std::vector<Parameter>& binary_parameters();

[[nodiscard]] Binary binary_of(const ParameterValues& v);

/// In one detector, from overhead.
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
