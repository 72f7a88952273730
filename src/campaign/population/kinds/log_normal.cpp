#include <algorithm>
#include <cmath>

#include "campaign/population/glitch_class.hpp"

namespace gwchi2 {
namespace {

constexpr std::string_view name = "log-normal";

/// Whether the band sees under 1% of the spectrum's height. Real glitches often have an f0 below
/// the band, and still peak in it once they are whitened.
bool is_beyond(const Grid& grid, double f0_hz, double gbw) {
  const double distance = std::log(std::clamp(f0_hz, grid.f_low_hz, grid.f_high_hz) / f0_hz);
  return gbw / 2 * distance * distance > std::log(100.0);
}

JointPrior read_joint(OptionReader& keys, const PopulationContext& context) {
  const TableColumns columns{.aliases = {{"f0hz", "f0_hz"},
                                         {"f0", "f0_hz"},
                                         {"gbw", "gbw"},
                                         {"phaserad", "phase_rad"},
                                         {"phase", "phase_rad"},
                                         {"snr", "snr"}},
                             .required_names = "f0_hz",
                             .table_name = "a table of log-normal fits",
                             .taken = "f0_hz, gbw, a phase and an SNR"};
  return read_class_or_table(keys, context, name,
                             {columns, "f0_hz", [](const Grid& grid, const auto& value) {
                                return is_beyond(grid, value("f0_hz"), value("gbw"));
                              }});
}

Source make(OptionReader& keys, const SourceContext& context) {
  const Grid& grid = context.space.grid();
  const Marginal& f0_hz = context.prior.of("f0_hz");
  const Marginal& gbw = context.prior.of("gbw");
  for (const double end_hz : {f0_hz.bulk().low, f0_hz.bulk().high}) {
    if (!(f0_hz.has_prior() || gbw.has_prior()) || !is_beyond(grid, end_hz, gbw.bulk().high))
      continue;
    keys.warn(
        "reaches f0_hz = {:.4g} with gbw = {:.4g}, and the band is {} to {} Hz. Such a glitch gets "
        "its whole SNR from the little of it that is within.",
        end_hz, gbw.bulk().high, grid.f_low_hz, grid.f_high_hz);
  }
  return [model = GlitchModel(context.space)](const ParameterValues& values, std::size_t size) {
    return model.generate(Bell::log_normal(values.at("f0_hz"), values.at("gbw")), size);
  };
}

}  // namespace

InjectionKind log_normal_kind() {
  return {
      .name = name,
      .help = "a blip, tomte or koi fish, with the spectrum exp(-(gbw / 2) ln^2(f / f0))",
      .role = InjectionKind::Role::glitch,
      .parameters = {{{"f0_hz", "", "where its strain's spectrum peaks"}, "Hz", {0.01, 1e5}},
                     {{"gbw", "", "1 over that spectrum's variance in ln f"}, "1", {1e-3, 1e4}}},
      .options = class_or_table_options(
          "o3-blip, o3-low-frequency-blip, o3-tomte or o3-koi-fish, to give the keys that are "
          "left unset"),
      .make = make,
      .read_joint = read_joint};
}

}  // namespace gwchi2
