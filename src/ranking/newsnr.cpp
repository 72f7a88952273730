#include "ranking/newsnr.hpp"

#include <algorithm>
#include <cmath>

namespace gwchi2 {

double newsnr(double snr, Chi2 chi2) {
  if (chi2.dof == 0 || chi2.value <= chi2.dof) return snr;
  return snr * std::pow((1 + std::pow(chi2.value / chi2.dof, 3)) / 2, -1.0 / 6);
}

double newsnr_sgveto(double snr, Chi2 power, Chi2 tiles) {
  const double excess = tiles.dof == 0 ? 0 : tiles.value / tiles.dof / 4;
  return newsnr(snr, power) / std::sqrt(std::max(excess, 1.0));
}

}  // namespace gwchi2
