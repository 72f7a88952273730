#pragma once

#include "model/waveform.hpp"
#include "python/function.hpp"

namespace gwchi2 {

/// The model of signals that a function is. It is called for the frequencies of `space`, and its
/// strain serves every space on the same grid. It takes only the orientations of trials.
[[nodiscard]] Approximant approximant_from(std::shared_ptr<const PythonFunction> function,
                                           const DataSpace& space);

}  // namespace gwchi2
