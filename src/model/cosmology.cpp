#include "model/cosmology.hpp"

#include <algorithm>
#include <boost/math/interpolators/cubic_hermite.hpp>
#include <boost/math/quadrature/gauss.hpp>
#include <cmath>
#include <vector>

#include "core/constants.hpp"

namespace gwchi2::cosmology {
namespace {

using Numbers = std::vector<double>;

constexpr double hubble_distance_mpc = 299792.458 / 67.66;

/// The density of neutrinos over that of photons, for two without mass and one of 0.06 eV.
/// Komatsu et al., arXiv:1001.4538, Eq. 26.
double neutrinos_per_photon(double stretch) {
  constexpr double mass_over_temperature = 357.9121209673803;  // today, for photons at 2.7255 K
  constexpr double each_if_massless = 0.22710731766 * 3.046 / 3;
  constexpr double power = 1.83;
  const double massive =
      std::pow(1 + std::pow(0.3173 * mass_over_temperature / stretch, power), 1 / power);
  return each_if_massless * (2 + massive);
}

/// H / H0, where `stretch` is 1 + z.
double expansion_rate(double stretch) {
  constexpr double matter = 0.30966;
  constexpr double photons = 5.402015137139353e-5;
  const auto radiation = [](double at) { return photons * (1 + neutrinos_per_photon(at)); };
  const double dark_energy = 1 - matter - radiation(1);
  return std::sqrt(std::pow(stretch, 3) * (matter + radiation(stretch) * stretch) + dark_energy);
}

/// The derivative of the comoving distance by x = ln(1 + z).
double comoving_slope_mpc(double x) {
  return hubble_distance_mpc * std::exp(x) / expansion_rate(std::exp(x));
}

/// A length that rises with the redshift, and its inverse, each as cubics in x = ln(1 + z). They
/// are good to about 1e-9.
class Length {
 public:
  struct Point {
    double mpc;
    double slope_mpc;  ///< its derivative by x
  };

  /// `next(before, x)` gives the point at x. It is called in rising order, from one step past 0.
  template <class Next>
  static Length tabulated(Next next) {
    constexpr int steps = 2048;
    // One step more than the range, so that rounding never leaves the table.
    const double step = std::log1p(allowed_redshift.high) / (steps - 1);
    // Near us, all lengths are the same.
    Numbers x{0};
    Numbers mpc{0};
    Numbers slopes{hubble_distance_mpc};
    for (int i = 1; i <= steps; ++i) {
      const Point point = next(x.back(), i * step);
      x.push_back(i * step);
      mpc.push_back(point.mpc);
      slopes.push_back(point.slope_mpc);
    }
    Numbers inverse_slopes = slopes;
    for (double& slope : inverse_slopes) slope = 1 / slope;
    return {Cubics(Numbers(x), Numbers(mpc), std::move(slopes)),
            Cubics(Numbers(mpc), Numbers(x), std::move(inverse_slopes))};
  }

  [[nodiscard]] double mpc(double redshift) const { return forward_(std::log1p(redshift)); }
  [[nodiscard]] double redshift(double mpc) const { return std::expm1(inverse_(mpc)); }

 private:
  using Cubics = boost::math::interpolators::cubic_hermite<Numbers>;

  Length(Cubics forward, Cubics inverse)
      : forward_(std::move(forward)), inverse_(std::move(inverse)) {}

  Cubics forward_;
  Cubics inverse_;
};

double integral(const auto& function, double from, double to) {
  return boost::math::quadrature::gauss<double, 7>::integrate(function, from, to);
}

const Length& comoving() {
  static const Length length = Length::tabulated([mpc = 0.0](double before, double x) mutable {
    mpc += integral(comoving_slope_mpc, before, x);
    return Length::Point{mpc, comoving_slope_mpc(x)};
  });
  return length;
}

const Length& luminosity() {
  static const Length length = Length::tabulated([](double /*before*/, double x) {
    const double mpc = comoving().mpc(std::expm1(x));
    return Length::Point{std::exp(x) * mpc, std::exp(x) * (mpc + comoving_slope_mpc(x))};
  });
  return length;
}

/// The radius of a Euclidean ball whose volume is the integral of dV / (1 + z).
const Length& dilated() {
  static const Length length = Length::tabulated([cube = 0.0](double before, double x) mutable {
    const auto cube_slope = [](double at) {
      return 3 * std::pow(comoving().mpc(std::expm1(at)), 2) * comoving_slope_mpc(at) /
             std::exp(at);
    };
    cube += integral(cube_slope, before, x);
    const double mpc = std::cbrt(cube);
    return Length::Point{mpc, cube_slope(x) / (3 * mpc * mpc)};
  });
  return length;
}

const Length& radius(bool has_time_dilation) { return has_time_dilation ? dilated() : comoving(); }

}  // namespace

double distance_mpc(double redshift) { return luminosity().mpc(redshift); }

double redshift_at(double distance_mpc) { return luminosity().redshift(distance_mpc); }

double dilated_volume_slope_mpc3(double redshift) {
  return 4 * pi * std::pow(comoving().mpc(redshift) / (1 + redshift), 2) *
         comoving_slope_mpc(std::log1p(redshift));
}

UniformInVolume::UniformInVolume(Interval redshifts, bool has_time_dilation)
    : redshifts_(redshifts),
      has_time_dilation_(has_time_dilation),
      cubed_radii_{std::pow(radius(has_time_dilation).mpc(redshifts.low), 3),
                   std::pow(radius(has_time_dilation).mpc(redshifts.high), 3)} {}

double UniformInVolume::quantile(double probability) const {
  return std::clamp(radius(has_time_dilation_).redshift(std::cbrt(cubed_radii_.at(probability))),
                    redshifts_.low, redshifts_.high);
}

double UniformInVolume::volume_mpc3() const {
  return 4 * pi / 3 * (cubed_radii_.high - cubed_radii_.low);
}

}  // namespace gwchi2::cosmology
