#pragma once

#include "model/binary.hpp"

/// What follows from a neutron star's tidal deformability, by the fits that LAL's TaylorF2 uses.
namespace gwchi2 {

/// Its spin-induced quadrupole, over that of a black hole of the same mass and spin.
/// Yagi & Yunes, Phys. Rev. D 88, 023009 (2013).
[[nodiscard]] double quadrupole_of(double lambda);

/// The wave's frequency when the two bodies touch, on a Newtonian orbit.
[[nodiscard]] double contact_hz(const Binary& binary);

}  // namespace gwchi2
