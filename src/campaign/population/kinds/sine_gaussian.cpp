#include "campaign/population/glitch_table.hpp"

namespace gwchi2 {
namespace {

JointPrior read_joint(OptionReader& keys, const PopulationContext& context) {
  return read_glitch_table(keys, context, frequency_and_q());
}

Source make(OptionReader& keys, const SourceContext& context) {
  warn_of_f0_beyond_band(keys, context);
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
          .read_joint = read_joint};
}

}  // namespace gwchi2
