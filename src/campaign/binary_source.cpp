#include "campaign/binary_source.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace gwchi2 {
namespace {

/// The positions of all the parameters, optional ones included.
enum Position : std::uint8_t {
  mass1,
  mass2,
  spin1z,
  spin2z,
  spin1x,
  spin1y,
  spin2x,
  spin2y,
  cos_inclination,
  polarization,
  coa_phase,
  positions,
};

const std::vector<Parameter>& all_parameters() {
  constexpr Interval spin = Binary::allowed_spin;
  constexpr Interval angle{-100, 100};
  static const std::vector<Parameter> parameters{
      {{"mass1_msun", "", "the first mass"}, "Msun", Binary::allowed_mass_msun},
      {{"mass2_msun", "", "the second mass"}, "Msun", Binary::allowed_mass_msun},
      {{"spin1z", "0", "the first body's aligned spin"}, "1", spin},
      {{"spin2z", "0", "the second body's aligned spin"}, "1", spin},
      {{"spin1x", "0", "the first body's spin in the orbital plane, along x"}, "1", spin, true},
      {{"spin1y", "0", "the first body's spin in the orbital plane, along y"}, "1", spin, true},
      {{"spin2x", "0", "the second body's spin in the orbital plane, along x"}, "1", spin, true},
      {{"spin2y", "0", "the second body's spin in the orbital plane, along y"}, "1", spin, true},
      {{"cos_inclination", "1", "the cosine of the orbit's angle to the line of sight"},
       "1",
       {-1, 1},
       true},
      {{"polarization_rad", "0", "the polarisation angle"}, "rad", angle, true},
      {{"coa_phase_rad", "0", "the orbit's phase at the band's start"}, "rad", angle, true}};
  return parameters;
}

using Values = std::array<double, positions>;

/// Spreads the values of the parameters in use over all the positions.
class Spread {
 public:
  explicit Spread(std::span<const Parameter> in_use) {
    for (const Parameter& parameter : in_use) {
      const auto name_of = [](const Parameter& one) { return one.option.name; };
      const auto found = std::ranges::find(all_parameters(), parameter.option.name, name_of);
      places_.push_back(static_cast<std::size_t>(found - all_parameters().begin()));
    }
  }

  Values operator()(std::span<const double> given) const {
    Values values{};
    values[cos_inclination] = 1;
    for (std::size_t i = 0; i < places_.size(); ++i) values[places_[i]] = given[i];
    return values;
  }

 private:
  std::vector<std::size_t> places_;
};

void check_spins(OptionReader& reader, const SourceSetting& setting, const Approximant& model) {
  std::vector<double> sizes;
  for (const Marginal& marginal : setting.marginals) {
    sizes.push_back(std::max(-marginal.support().low, marginal.support().high));
  }
  const Values most = Spread(setting.parameters)(sizes);
  for (const auto [x, y, z] :
       {std::array{spin1x, spin1y, spin1z}, std::array{spin2x, spin2y, spin2z}}) {
    if (most[x] == 0 && most[y] == 0) continue;
    const std::string_view key = all_parameters()[most[x] != 0 ? x : y].option.name;
    if (!model.precesses) {
      reader.fault(key,
                   fmt::format("{} takes aligned spins only. Use a precessing approximant, such as "
                               "LALSimulation's IMRPhenomXPHM.",
                               model.name));
    } else if (const double size = std::hypot(most[x], most[y], most[z]); size > 1) {
      reader.fault(
          key, fmt::format(
                   "that body's spin can then reach {:.3g}, and the limit is 1. Narrow the priors.",
                   size));
    }
  }
}

void check_masses(OptionReader& reader, const SourceSetting& setting, const Waveform& waveform) {
  const auto region = [&](Interval (Marginal::*extent)() const) {
    const auto of = [&](Position i) { return (setting.marginals[i].*extent)(); };
    return BankRegion{of(mass1), of(mass2), of(spin1z), of(spin2z)};
  };
  reader.attempt("mass1_msun", [&] {
    require_power_in_band(setting.space, waveform, {region(&Marginal::support).heaviest()},
                          "the heaviest signal");
    require_fits_segment(setting.space, {region(&Marginal::bulk).lightest()},
                         "the lightest signal");
    // A model that refuses some binaries does so now, and not amid the trials.
    for (const Binary& corner : region(&Marginal::support).corners())
      static_cast<void>(waveform.end_hz(corner));
  });
  warn_of_calibration(reader, waveform, region(&Marginal::bulk).corners());
}

Source make_binaries(OptionReader& reader, const SourceSetting& setting) {
  reader.set_default("approximant", setting.bank.approximant->name);
  const Approximant* model = read_approximant(reader);
  if (model == nullptr) return {};
  const std::shared_ptr<const Waveform> waveform = model->make(setting.space);
  check_spins(reader, setting, *model);
  check_masses(reader, setting, *waveform);

  return [waveform, spread = Spread(setting.parameters)](std::span<const double> given,
                                                         std::size_t size) {
    const Values v = spread(given);
    Vector signal = waveform
                        ->observe({v[mass1], v[mass2], v[spin1z], v[spin2z]},
                                  {v[spin1x], v[spin1y], v[spin2x], v[spin2y],
                                   std::acos(v[cos_inclination]), v[polarization], v[coa_phase]})
                        .unit;
    if (signal.size() <= size) return Clipped{std::move(signal), 1};
    signal.resize(size);
    const double share = norm(signal);
    return Clipped{normalised(std::move(signal)), share};
  };
}

}  // namespace

SourceKind binary_source_kind() {
  return {"cbc",
          "the signal of a compact binary",
          SourceKind::Role::signal,
          all_parameters(),
          {{"approximant", "", "the signals' model, if not the bank's"}},
          make_binaries};
}

}  // namespace gwchi2
