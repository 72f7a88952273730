#pragma once

#include "core/interval.hpp"

/// The flat universe of Planck 2018 (arXiv:1807.06209), with its photons and one massive neutrino,
/// as in astropy's Planck18. Distances are luminosity distances.
namespace gwchi2::cosmology {

inline constexpr Interval allowed_redshift{0, 100};
inline constexpr Interval allowed_distance_mpc{0, 1e6};

[[nodiscard]] double distance_mpc(double redshift);
[[nodiscard]] double redshift_at(double distance_mpc);

/// dV/dz / (1 + z), where V is the comoving volume over the whole sky.
[[nodiscard]] double dilated_volume_slope_mpc3(double redshift);

/// Sources that are spread evenly through the comoving volume V between two redshifts.
class UniformInVolume {
 public:
  /// With time dilation the density is dV/dz / (1 + z), that of the mergers that arrive in a given
  /// time if their rate is constant by their own clocks. Without it the density is dV/dz.
  UniformInVolume(Interval redshifts, bool has_time_dilation);

  /// The redshift within which a share `probability` of them lie.
  [[nodiscard]] double quantile(double probability) const;

  /// The integral of that density over the range.
  [[nodiscard]] double volume_mpc3() const;

 private:
  Interval redshifts_;
  bool has_time_dilation_;
  Interval cubed_radii_;  // of Euclidean balls that hold as many sources as each end of the range
};

}  // namespace gwchi2::cosmology
