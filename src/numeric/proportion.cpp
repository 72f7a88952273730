#include "numeric/proportion.hpp"

#include <boost/math/distributions/binomial.hpp>

namespace gwchi2 {

Proportion proportion(std::uint64_t successes, std::uint64_t trials) {
  using Binomial = boost::math::binomial;
  constexpr double tail = 0.025;
  const auto k = static_cast<double>(successes);
  const auto n = static_cast<double>(trials);
  return {k / n,
          {Binomial::find_lower_bound_on_p(n, k, tail, Binomial::jeffreys_prior_interval),
           Binomial::find_upper_bound_on_p(n, k, tail, Binomial::jeffreys_prior_interval)}};
}

}  // namespace gwchi2
