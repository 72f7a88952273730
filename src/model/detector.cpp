#include "model/detector.hpp"

#include <cmath>
#include <numeric>

#include "model/gps_time.hpp"

namespace gwchi2 {
namespace {

using Direction = Detector::Direction;

double dot3(const Direction& a, const Direction& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

constexpr double light_m_per_s = 299792458;

/// The local directions at a point of a sphere.
struct LocalFrame {
  LocalFrame(double latitude, double longitude)
      : up{std::cos(latitude) * std::cos(longitude), std::cos(latitude) * std::sin(longitude),
           std::sin(latitude)},
        north{-std::sin(latitude) * std::cos(longitude), -std::sin(latitude) * std::sin(longitude),
              std::cos(latitude)},
        east{-std::sin(longitude), std::cos(longitude), 0} {}

  /// The azimuth is from north towards east.
  [[nodiscard]] Direction towards(double azimuth, double altitude = 0) const {
    Direction direction{};
    for (std::size_t i = 0; i < direction.size(); ++i) {
      direction[i] =
          std::cos(altitude) * (std::cos(azimuth) * north[i] + std::sin(azimuth) * east[i]) +
          std::sin(altitude) * up[i];
    }
    return direction;
  }

  Direction up;
  Direction north;
  Direction east;
};

struct Arm {
  double azimuth_rad;
  double altitude_rad;
};

Detector detector_at(std::string_view name, const Direction& location_m, const LocalFrame& site,
                     Arm x, Arm y) {
  return {name, location_m, site.towards(x.azimuth_rad, x.altitude_rad),
          site.towards(y.azimuth_rad, y.altitude_rad)};
}

}  // namespace

SkyPosition SkyPosition::at(double gps, double right_ascension_rad, double declination_rad) {
  return {right_ascension_rad - sidereal_time_rad(gps), declination_rad};
}

Overhead Overhead::of(Antenna antenna) {
  return {std::hypot(antenna.plus, antenna.cross), std::atan2(antenna.cross, antenna.plus) / 2};
}

Overhead Overhead::of(double cos_zenith, double azimuth_rad, double polarization_rad) {
  Overhead turned = of({(1 + cos_zenith * cos_zenith) / 2 * std::cos(2 * azimuth_rad),
                        cos_zenith * std::sin(2 * azimuth_rad)});
  turned.polarization_rad += polarization_rad;
  return turned;
}

Antenna Detector::antenna(SkyPosition sky, double polarization_rad) const {
  // The wave's axes are west and north on the sky, turned by the polarisation angle.
  const LocalFrame source(sky.declination_rad, sky.longitude_rad);
  const Direction x = source.towards(polarization_rad - M_PI_2);
  const Direction y = source.towards(polarization_rad);
  const auto response = [&](const Direction& a, const Direction& b) {
    return (dot3(a, x_arm) * dot3(b, x_arm) - dot3(a, y_arm) * dot3(b, y_arm)) / 2;
  };
  return {response(x, x) - response(y, y), 2 * response(x, y)};
}

double Detector::delay_s(SkyPosition sky) const {
  return -dot3(location_m, LocalFrame(sky.declination_rad, sky.longitude_rad).up) / light_m_per_s;
}

double Detector::light_travel_s(const Detector& other) const {
  return std::hypot(location_m[0] - other.location_m[0], location_m[1] - other.location_m[1],
                    location_m[2] - other.location_m[2]) /
         light_m_per_s;
}

std::span<const Detector> detectors() {
  static const std::array<Detector, 5> all{
      detector_at("H1", {-2161414.92636, -3834695.17889, 4600350.22664},
                  {0.81079526383, -2.08405676917}, {5.6548771858, -6.195e-4},
                  {4.0840806961, 1.25e-5}),
      detector_at("L1", {-74276.0447238, -5496283.71971, 3224257.01744},
                  {0.53342313506, -1.58430937078}, {4.4031777382, -3.121e-4},
                  {2.8323814869, -6.107e-4}),
      detector_at("V1", {4546374.099, 842989.697626, 4378576.96241}, {0.76151183984, 0.18333805213},
                  {0.3391628563, 0}, {5.0515518188, 0}),
      detector_at("K1", {-3777336.024, 3484898.411, 3765313.697}, {0.6355068497, 2.396441015},
                  {1.0541130304, 3.1414e-3}, {-0.5166798234, -3.627e-3}),
      detector_at("I1", {1348971.15479, 5857428.26577, 2127569.25209},
                  {0.34231676739, 1.34444215058}, {5.8012013435, 0}, {4.2303905487, 0})};
  return all;
}

}  // namespace gwchi2
