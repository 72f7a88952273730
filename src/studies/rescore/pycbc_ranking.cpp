#include "studies/rescore/pycbc_ranking.hpp"

#include <algorithm>
#include <cmath>

namespace gwchi2 {

PyCbcRanking PyCbcRanking::with_value(double wanted) const {
  wanted = wanted > min_value ? std::min(wanted, max_value) : min_value;
  PyCbcRanking changed{std::max(snr, wanted), 0, bins};
  double reduced = 0;
  if (const double dof = 2 * bins - 2; dof > 0) {
    // At this chi^2, newsnr is the value wanted.
    const double max_chisq = dof * std::cbrt(2 * std::pow(changed.snr / wanted, 6) - 1);
    changed.chisq = std::fmin(chisq, max_chisq);
    reduced = changed.chisq / dof;
  }
  const double reweighted =
      changed.snr * std::pow((1 + std::pow(std::max(reduced, 1.0), 3)) / 2, -1.0 / 6);
  changed.sg_chisq = 4 * std::pow(reweighted / wanted, 2);
  return changed;
}

}  // namespace gwchi2
