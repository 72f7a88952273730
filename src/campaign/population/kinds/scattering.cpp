#include "model/scattering.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "campaign/population/glitch_class.hpp"

namespace gwchi2 {
namespace {

constexpr std::string_view name = "scattering";

/// Arches come in storms, within which they are alike. Gives each row its storm, from 0, or nothing
/// if a time is missing or the storms are too few to compare.
std::vector<std::size_t> storms_of(const std::vector<double>& gps) {
  constexpr double calm_s = 300;  // between two storms
  constexpr std::size_t min_storms = 10;
  if (gps.empty() || !std::ranges::all_of(gps, [](double one) { return std::isfinite(one); }))
    return {};
  std::vector<std::size_t> order(gps.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](std::size_t row) { return gps[row]; });
  std::vector<std::size_t> storms(gps.size());
  for (std::size_t i = 1; i < order.size(); ++i) {
    const bool is_new = gps[order[i]] - gps[order[i - 1]] > calm_s;
    storms[order[i]] = storms[order[i - 1]] + (is_new ? 1 : 0);
  }
  return storms[order.back()] + 1 < min_storms ? std::vector<std::size_t>() : storms;
}

JointPrior read_joint(OptionReader& keys, const PopulationContext& context) {
  const TableColumns columns{.aliases = {{"fringefrequencyhz", "fringe_hz"},
                                         {"fringefrequency", "fringe_hz"},
                                         {"fringehz", "fringe_hz"},
                                         {"timeperiods", "period_s"},
                                         {"timeperiod", "period_s"},
                                         {"periods", "period_s"},
                                         {"phaserad", "phase_rad"},
                                         {"phase", "phase_rad"},
                                         {"snr", "snr"},
                                         {"gps", "gps"}},
                             .required_names = "fringe_frequency_hz or fringe_hz",
                             .table_name = "a table of arches",
                             .taken = "a fringe frequency, a period, a phase and an SNR"};
  const TableUse use{columns, "fringe_hz", [](const Grid& grid, const auto& value) {
                       return value("fringe_hz") < grid.f_low_hz;
                     }};
  const double f_low_hz = context.data != nullptr ? context.data->space.grid().f_low_hz : 0;
  JointPrior prior = read_class_or_table(keys, context, name, use, f_low_hz);
  if (prior.gives("gps")) prior.groups = storms_of(prior.table.columns.at("gps"));
  return prior;
}

Source make(OptionReader& keys, const SourceContext& context) {
  const Grid& grid = context.space.grid();
  const Marginal& fringe_hz = context.prior.of("fringe_hz");
  const Interval period_s = context.prior.of("period_s").support();
  if (period_s.high > grid.duration_s) {
    keys.section_fault(
        "reaches period_s = {:.4g}, longer than the segment. Raise data.duration_s (now {}) to "
        "{:.0f} or more, or keep the periods shorter.",
        period_s.high, grid.duration_s, std::ceil(period_s.high));
  } else if (norm(Arch{fringe_hz.support().low, period_s.high}.in(context.space)) == 0) {
    keys.fault("fringe_hz", "an arch of {:.4g} Hz has no power in the band, from {} Hz. Raise it.",
               fringe_hz.support().low, grid.f_low_hz);
  } else if (fringe_hz.bulk().low < grid.f_low_hz) {
    keys.warn(
        "has fringe_hz from {:.4g}, and the band starts at {} Hz. An arch below it gets its whole "
        "SNR from the little of it that is within.",
        fringe_hz.bulk().low, grid.f_low_hz);
  }
  return [space = context.space](const ParameterValues& values, std::size_t size) {
    const Arch arch{values.at("fringe_hz"), values.at("period_s"), values.at("phase_rad")};
    return TransientPart::of(std::polar(1.0, -arch.phase_rad) * arch.in(space), size);
  };
}

}  // namespace

InjectionKind scattering_kind() {
  return {.name = name,
          .help = "an arch of scattered light, sin(2 F T sin(pi t / T) + phase)",
          .role = InjectionKind::Role::glitch,
          .parameters = {{{"fringe_hz", "", "F, the frequency at the arch's top"}, "Hz", {1, 2000}},
                         {{"period_s", "", "T, the arch's length"}, "s", {0.1, 1000}}},
          .options = class_or_table_options("o3-scattering, to give the keys that are left unset"),
          .make = make,
          .read_joint = read_joint};
}

}  // namespace gwchi2
