#pragma once

#include <memory>

#include "numeric/fft/real_fft.hpp"

namespace gwchi2 {

/// A transform that nobody else holds, with any values in its arrays. Planning one costs more than
/// running it, so the last few are kept for the next caller that wants their size.
[[nodiscard]] std::shared_ptr<RealFft> kept_fft(std::size_t size);

}  // namespace gwchi2
