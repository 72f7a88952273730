#pragma once

#include <cstdint>
#include <optional>

#include "model/binary.hpp"

namespace gwchi2 {

/// One of the ways to describe a binary's masses, and its value.
struct MassValue {
  /// The ratio is that of the lighter mass to the heavier, or its inverse.
  enum class Of : std::uint8_t { first, second, total, chirp, ratio };

  Of quantity;
  double value;  ///< in Msun, unless it is the ratio
};

inline constexpr Interval allowed_mass_ratio{1e-4, 1e4};

/// The binary without spins that has both values, which must be of different quantities. Nothing if
/// there is none. Where they leave the order open, the first body is the heavier.
[[nodiscard]] std::optional<Binary> binary_with(MassValue one, MassValue other);

}  // namespace gwchi2
