#pragma once

#include "campaign/population/kind.hpp"
#include "core/random.hpp"

/// The key roughness, which any kind of injection takes.
namespace gwchi2 {

inline constexpr Parameter roughness_parameter{
    .option = {"roughness", "0", "the prior of the share of its energy that strays from its model"},
    .units = "1",
    .allowed = {0, 1},
    .optional = true};

/// Adds what a trial's random part follows from, if its values have a roughness.
void draw_rough_part(const RandomStream& random, ParameterValues& values);

/// The source itself, if the prior has no roughness.
[[nodiscard]] Source roughened(Source source, const SourceContext& context);
/// Each detector's signal gets the same share, and the same bumps.
[[nodiscard]] SignalSource roughened(SignalSource source, const SourceContext& context);

}  // namespace gwchi2
