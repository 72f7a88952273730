#include "numeric/proportion.hpp"

#include <algorithm>
#include <boost/math/distributions/beta.hpp>
#include <boost/math/distributions/binomial.hpp>
#include <boost/math/distributions/students_t.hpp>
#include <cmath>
#include <numeric>

namespace gwchi2 {
namespace {

constexpr double tail = 0.025;

}  // namespace

Proportion proportion(std::uint64_t successes, std::uint64_t trials) {
  using Binomial = boost::math::binomial;
  const auto k = static_cast<double>(successes);
  const auto n = static_cast<double>(trials);
  return {k / n,
          {Binomial::find_lower_bound_on_p(n, k, tail, Binomial::jeffreys_prior_interval),
           Binomial::find_upper_bound_on_p(n, k, tail, Binomial::jeffreys_prior_interval)}};
}

Proportion proportion_of_replicates(std::span<const double> parts, std::span<const double> wholes) {
  const double whole = std::accumulate(wholes.begin(), wholes.end(), 0.0);
  const double value = std::accumulate(parts.begin(), parts.end(), 0.0) / whole;
  const auto replicates = static_cast<double>(parts.size());
  if (replicates < 2) return {value, {0, 1}};

  double squares = 0;
  for (std::size_t i = 0; i < parts.size(); ++i)
    squares += std::pow(parts[i] - value * wholes[i], 2);
  const double error = std::sqrt(squares * replicates / (replicates - 1)) / whole;
  const double half_width = error * quantile(boost::math::students_t(replicates - 1), 1 - tail);
  return {value, {std::max(value - half_width, 0.0), std::min(value + half_width, 1.0)}};
}

Interval interval_of_groups(double share, double variance, double groups) {
  const double spread = std::min(variance * groups, share * (1 - share));
  const double mean = (groups * share + 0.5) / (groups + 1);
  const double square = (groups * (spread + share * share) + 0.5) / (groups + 1);
  const double size = mean * (1 - mean) * (groups + 2) / (square - mean * mean) - 1;
  const boost::math::beta_distribution<> beta(mean * size, (1 - mean) * size);
  return {quantile(beta, tail), quantile(beta, 1 - tail)};
}

}  // namespace gwchi2
