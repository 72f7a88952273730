#pragma once

#include <span>

#include "model/waveform.hpp"

namespace gwchi2 {

/// Whether the build has LALSimulation.
[[nodiscard]] bool has_lal();

/// Its frequency-domain models, or none without it. The first call loads the library, and throws
/// InputError if that fails.
[[nodiscard]] std::span<const Approximant> lal_approximants();

}  // namespace gwchi2
