#pragma once

#include <memory>
#include <vector>

#include "bank/bank.hpp"
#include "bank/mass_region.hpp"
#include "core/interval.hpp"
#include "core/random.hpp"

namespace gwchi2 {

/// A range of each mass and each spin.
struct BankRegion {
  Interval mass1_msun;
  Interval mass2_msun;
  Interval spin1z;
  Interval spin2z;
  std::shared_ptr<const MassRegion> limited = {};  ///< if it has only some of those masses

  /// The smallest ranges that hold all the rows.
  [[nodiscard]] static BankRegion around(std::span<const BankRow> rows);
  /// Throws as MassRegion does.
  [[nodiscard]] static BankRegion within(const MassLimits& limits, Interval spin1z,
                                         Interval spin2z);

  /// The corners whose signals end at the highest and at the lowest frequency.
  [[nodiscard]] Binary lightest() const;
  [[nodiscard]] Binary heaviest() const;
  /// The corner whose signal lasts longest. Without limits it is the lightest.
  [[nodiscard]] Binary longest(double f_low_hz) const;

  /// Each corner of the masses, with each end of each spin's range.
  [[nodiscard]] std::vector<Binary> corners() const;
  /// A random binary with uniform spins.
  [[nodiscard]] Binary draw(const RandomStream& random,
                            MassRegion::Density density = MassRegion::Density::uniform) const;
};

}  // namespace gwchi2
