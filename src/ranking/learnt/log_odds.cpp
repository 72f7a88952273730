#include "ranking/learnt/log_odds.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gwchi2 {

double LogOdds::operator()(const Inputs& x, Slopes* slopes) const {
  std::array<double, term_count> rivals{};
  for (std::size_t m = 0; m < term_count; ++m)
    rivals[m] = std::inner_product(x.begin(), x.end(), terms[m].begin(), 0.0);
  const double greatest = std::ranges::max(rivals);
  double sum = 0;
  for (double& rival : rivals) sum += rival = std::exp(rival - greatest);

  const double learnt = -greatest - std::log(sum);
  const double rescued = x[production] - rescue;
  const double lesser = std::exp(-std::abs(learnt - rescued));
  if (slopes != nullptr) {
    const double learnt_share = (learnt > rescued ? 1 : lesser) / (1 + lesser);
    for (std::size_t m = 0; m < term_count; ++m)
      slopes->by_term[m] = -learnt_share * rivals[m] / sum;
    slopes->by_rescue = learnt_share - 1;
  }
  return std::max(learnt, rescued) + std::log1p(lesser);
}

}  // namespace gwchi2
