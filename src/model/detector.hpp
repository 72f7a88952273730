#pragma once

#include <array>
#include <span>
#include <string_view>

namespace gwchi2 {

/// Where a source is, as seen from the turning Earth.
struct SkyPosition {
  double longitude_rad = 0;  ///< right ascension minus sidereal time
  double declination_rad = 0;

  [[nodiscard]] static SkyPosition at(double gps, double right_ascension_rad,
                                      double declination_rad);
};

/// The antenna pattern F+ and Fx: a detector sees F+ h+ + Fx hx.
struct Antenna {
  double plus;
  double cross;
};

/// A detector sees any wave as `response` times the same wave from overhead, at another
/// polarisation angle.
struct Overhead {
  double response;
  double polarization_rad;

  [[nodiscard]] static Overhead of(Antenna antenna);

  /// For arms at right angles, and a direction in their own frame. The azimuth is from the x arm.
  [[nodiscard]] static Overhead of(double cos_zenith, double azimuth_rad, double polarization_rad);
};

/// An interferometer, in Earth-fixed coordinates.
struct Detector {
  using Direction = std::array<double, 3>;

  std::string_view name;
  Direction location_m;
  Direction x_arm;
  Direction y_arm;

  [[nodiscard]] Antenna antenna(SkyPosition sky, double polarization_rad = 0) const;
  /// The wave's time of arrival here, minus that at the Earth's centre.
  [[nodiscard]] double delay_s(SkyPosition sky) const;
  /// The most by which a wave's times of arrival at the two can differ.
  [[nodiscard]] double light_travel_s(const Detector& other) const;
};

/// H1, L1, V1, K1 and I1, with the positions and arms of LAL 7.7.
[[nodiscard]] std::span<const Detector> detectors();

}  // namespace gwchi2
