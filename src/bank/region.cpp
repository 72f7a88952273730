#include "bank/region.hpp"

#include <algorithm>
#include <cmath>

#include "model/pn_phase.hpp"

namespace gwchi2 {
namespace {

std::vector<Binary> mass_corners(const BankRegion& region) {
  if (region.limited) return region.limited->corners();
  const auto& [low1, high1] = region.mass1_msun;
  const auto& [low2, high2] = region.mass2_msun;
  return {{low1, low2}, {high1, low2}, {low1, high2}, {high1, high2}};
}

Binary with_spins(const Binary& masses, double spin1z, double spin2z) {
  return {masses.mass1_msun, masses.mass2_msun, spin1z, spin2z};
}

template <class Items, class Value>
Interval range_of(const Items& items, Value value) {
  const auto [least, greatest] = std::ranges::minmax(items, {}, value);
  return {std::invoke(value, least), std::invoke(value, greatest)};
}

}  // namespace

BankRegion BankRegion::around(std::span<const BankRow> rows) {
  const auto range = [&](double Binary::* parameter) {
    return range_of(rows, [&](const BankRow& row) { return row.binary.*parameter; });
  };
  return {range(&Binary::mass1_msun), range(&Binary::mass2_msun), range(&Binary::spin1z),
          range(&Binary::spin2z)};
}

BankRegion BankRegion::within(const MassLimits& limits, Interval spin1z, Interval spin2z) {
  const auto masses = std::make_shared<const MassRegion>(limits);
  return {range_of(masses->corners(), &Binary::mass1_msun),
          range_of(masses->corners(), &Binary::mass2_msun), spin1z, spin2z, masses};
}

Binary BankRegion::lightest() const {
  return with_spins(std::ranges::min(mass_corners(*this), {}, &Binary::total_mass_s), spin1z.high,
                    spin2z.high);
}

Binary BankRegion::heaviest() const {
  return with_spins(std::ranges::max(mass_corners(*this), {}, &Binary::total_mass_s), spin1z.low,
                    spin2z.low);
}

Binary BankRegion::longest(double f_low_hz) const {
  if (!limited) return lightest();
  return std::ranges::max(
      corners(), {}, [&](const Binary& binary) { return inspiral_duration_s(binary, f_low_hz); });
}

std::vector<Binary> BankRegion::corners() const {
  std::vector<Binary> all;
  for (const double second : {spin2z.low, spin2z.high}) {
    for (const double first : {spin1z.low, spin1z.high}) {
      for (const Binary& masses : mass_corners(*this))
        all.push_back(with_spins(masses, first, second));
    }
  }
  return all;
}

Binary BankRegion::draw(const RandomStream& random, MassRegion::Density density) const {
  const auto mass_at = [density](Interval mass, double fraction) {
    if (density == MassRegion::Density::uniform) return mass.at(fraction);
    const Interval powers{std::pow(mass.low, -5.0 / 3), std::pow(mass.high, -5.0 / 3)};
    return std::clamp(std::pow(powers.at(fraction), -0.6), mass.low, mass.high);
  };
  const double first = random.uniform("mass1");
  const double second = random.uniform("mass2");
  return with_spins(limited ? limited->at(first, second, density)
                            : Binary{mass_at(mass1_msun, first), mass_at(mass2_msun, second)},
                    spin1z.at(random.uniform("spin1z")), spin2z.at(random.uniform("spin2z")));
}

}  // namespace gwchi2
