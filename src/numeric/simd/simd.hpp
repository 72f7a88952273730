#pragma once

#include <boost/align/aligned_allocator_adaptor.hpp>
#include <cstdint>
#include <string_view>
#include <vector>

namespace gwchi2 {

/// The most single-precision lanes that any kernel uses.
inline constexpr std::size_t max_lanes = 16;

template <class T>
using Aligned = std::vector<
    T, boost::alignment::aligned_allocator_adaptor<std::allocator<T>, max_lanes * sizeof(float)>>;

/// A set of targets, which are SIMD instruction sets, with one bit for each. Intersect sets with &.
using SimdTargets = std::int64_t;

/// The targets that are both compiled in and supported by this CPU.
[[nodiscard]] SimdTargets available_simd_targets();

/// The available target called `name`, or the empty set.
[[nodiscard]] SimdTargets simd_target_called(std::string_view name);

/// The names of `targets`, best first.
[[nodiscard]] std::vector<std::string_view> simd_names(SimdTargets targets);

/// Makes every kernel use the best of `targets`. Call it before building anything that computes.
void use_simd_targets(SimdTargets targets);

/// The name of the target in use.
[[nodiscard]] std::string_view simd_target();

/// The number of floats in a SIMD register of the target in use.
[[nodiscard]] std::size_t simd_lanes();

}  // namespace gwchi2
