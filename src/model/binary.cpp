#include "model/binary.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/constants.hpp"

namespace gwchi2 {

double Binary::total_mass_s() const { return (mass1_msun + mass2_msun) * solar_mass_s; }

double Binary::symmetric_mass_ratio() const {
  return mass1_msun * mass2_msun / std::pow(mass1_msun + mass2_msun, 2);
}

double Binary::chirp_mass_msun() const {
  return (mass1_msun + mass2_msun) * std::pow(symmetric_mass_ratio(), 0.6);
}

Binary Binary::with_masses(double total_msun, double eta) const {
  const double asymmetry =
      std::copysign(std::sqrt(std::max(0.0, 1 - 4 * eta)), mass1_msun - mass2_msun);
  Binary changed = *this;
  changed.mass1_msun = total_msun * (1 + asymmetry) / 2;
  changed.mass2_msun = total_msun * (1 - asymmetry) / 2;
  return changed;
}

double Binary::isco_hz() const { return 1 / (std::pow(6, 1.5) * pi * total_mass_s()); }

double Binary::tau0_s(double f0_hz) const {
  return 5 / (256 * pi * f0_hz * symmetric_mass_ratio()) *
         std::pow(pi * total_mass_s() * f0_hz, -5.0 / 3);
}

double Binary::tau3_s(double f0_hz) const {
  return std::pow(pi * total_mass_s() * f0_hz, -2.0 / 3) / (8 * f0_hz * symmetric_mass_ratio());
}

std::string Binary::text() const {
  const std::string tides =
      has_tides() ? fmt::format(", lambdas {:.5g} and {:.5g}", lambda1, lambda2) : "";
  return fmt::format("{:.5g}+{:.5g} Msun{}", mass1_msun, mass2_msun, tides);
}

}  // namespace gwchi2
