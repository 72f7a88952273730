#include "model/ringdown.hpp"

#include <cmath>

#include "campaign/population/glitch_table.hpp"

namespace gwchi2 {
namespace {

JointPrior read_joint(OptionReader& keys, const PopulationContext& context) {
  TableUse use = frequency_and_q();
  use.columns.aliases.insert(use.columns.aliases.end(),
                             {{"phaserad", "phase_rad"}, {"phase", "phase_rad"}});
  use.columns.taken = "a frequency, Q, a phase and an SNR";
  return read_glitch_table(keys, context, use);
}

/// Of the glitches that trials are likely to draw.
Ringdown longest(const InjectionPrior& prior) {
  const Marginal& f0_hz = prior.of("f0_hz");
  const Marginal& q = prior.of("q");
  Ringdown longest{f0_hz.bulk().low, q.bulk().high};
  if (!f0_hz.is_measured() || !q.is_measured()) return longest;
  longest.q = 0;
  for (std::size_t row = 0; row < prior.rows.count() + prior.rows.set_aside.size(); ++row) {
    const Ringdown one{f0_hz.in_row(row), q.in_row(row)};
    if (one.duration_s() > longest.duration_s()) longest = one;
  }
  return longest;
}

Source make(OptionReader& keys, const SourceContext& context) {
  warn_of_f0_beyond_band(keys, context);
  const double duration_s = context.space.grid().duration_s;
  if (const Ringdown one = longest(context.prior); one.duration_s() > duration_s) {
    keys.section_fault(
        "reaches f0_hz = {:.4g} with q = {:.4g}, which rings for {:.3g} s, longer than the "
        "segment. "
        "Raise data.duration_s (now {}), or keep q lower.",
        one.f0_hz, one.q, one.duration_s(), duration_s);
  }
  return [space = context.space](const ParameterValues& values, std::size_t size) {
    const Ringdown ringdown{values.at("f0_hz"), values.at("q"), values.at("phase_rad")};
    return TransientPart::of(std::polar(1.0, -ringdown.phase_rad) * ringdown.in(space), size);
  };
}

}  // namespace

InjectionKind ringdown_kind() {
  return {.name = "ringdown",
          .help = "a glitch exp(-pi f0 t / Q) cos(2 pi f0 t + phase), from t = 0 on",
          .role = InjectionKind::Role::glitch,
          .parameters = {{{"f0_hz", "", "the frequency"}, "Hz", {0.01, 1e5}},
                         {{"q", "", "the quality factor"}, "1", {0.01, 1e4}}},
          .options = glitch_table_options(),
          .make = make,
          .read_joint = read_joint};
}

}  // namespace gwchi2
