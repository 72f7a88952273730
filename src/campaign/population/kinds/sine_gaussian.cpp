#include "campaign/population/glitch_table.hpp"

namespace gwchi2 {
namespace {

Source make(OptionReader& keys, const SourceContext& context) {
  const Grid& grid = context.space.grid();
  const auto [low_hz, high_hz] = context.prior.parameters.front().marginal.bulk();
  if (low_hz < grid.f_low_hz || high_hz > grid.f_high_hz) {
    keys.warn(
        "has f0_hz from {:.4g} to {:.4g}, and the band is {} to {} Hz. A glitch outside it gets "
        "its "
        "whole SNR from the little of it that is within.",
        low_hz, high_hz, grid.f_low_hz, grid.f_high_hz);
  }
  return [model = GlitchModel(context.space)](const ParameterValues& values, std::size_t size) {
    return model.generate(Bell::sine_gaussian(values.at("f0_hz"), values.at("q")), size);
  };
}

}  // namespace

InjectionKind sine_gaussian_kind() {
  return {.name = "sine-gaussian",
          .help = "a glitch with the spectrum exp(-Q^2 (f - f0)^2 / (4 f0^2))",
          .role = InjectionKind::Role::glitch,
          .parameters = {{{"f0_hz", "", "the central frequency"}, "Hz", {0.01, 1e5}},
                         {{"q", "", "the quality factor, as in the paper: sqrt 2 times LAL's"},
                          "1",
                          {0.01, 1e4}}},
          .options = glitch_table_options(),
          .make = make,
          .read_joint = read_glitch_table};
}

}  // namespace gwchi2
