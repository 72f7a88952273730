#include <numeric>

#include "campaign/population/kind.hpp"
#include "chi2/probes/real_glitches.hpp"

namespace gwchi2 {
namespace {

RealGlitches cut_glitches(OptionReader& keys, const PopulationContext& context) {
  const Grid* grid = context.data != nullptr ? &context.data->space.grid() : nullptr;
  return RealGlitches::read(keys, context.strain, grid, context.files);
}

/// A row for each glitch, with its time and its own SNR.
JointPrior read_joint(OptionReader& keys, const PopulationContext& context) {
  if (keys.has("glitch_gps"))
    keys.fault("glitch_gps", "that is a column of the result. List the times as gps.");
  const RealGlitches glitches = cut_glitches(keys, context);
  std::vector<std::size_t> lines(glitches.gps.size());
  std::iota(lines.begin(), lines.end(), 1);
  return {.key = "strain",
          .table = {{{"glitch_gps", glitches.gps}, {"snr", glitches.snr}}, {}, lines},
          .in_order = true,
          .strain_gps = glitches.gps};
}

Source make(OptionReader& keys, const SourceContext& context) {
  const RealGlitches glitches = cut_glitches(keys, context);
  return [gps = glitches.gps, vectors = glitches.whitened.in(context.space, ProbeUnits::whitened)](
             const ParameterValues& values, std::size_t size) {
    const auto row = std::ranges::lower_bound(gps, values.at("glitch_gps")) - gps.begin();
    return TransientPart::of(vectors[static_cast<std::size_t>(row)], size);
  };
}

}  // namespace

InjectionKind real_glitch_kind() {
  return {.name = "real-glitch",
          .help = "a glitch cut from whitened strain, by default at its own SNR",
          .role = InjectionKind::Role::glitch,
          .parameters = {{{"glitch_gps", "", "the glitch's time in the strain"}, "s", allowed_gps}},
          .options = real_glitch_options(),
          .make = make,
          .read_joint = read_joint};
}

}  // namespace gwchi2
