#pragma once

#include <array>
#include <boost/math/tools/rational.hpp>

namespace gwchi2 {

/// sum_k terms[k] x^k
template <std::size_t Size>
[[nodiscard]] double polynomial(const std::array<double, Size>& terms, double x) {
  return boost::math::tools::evaluate_polynomial(terms.data(), x, Size);
}

}  // namespace gwchi2
