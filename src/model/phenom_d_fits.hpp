#pragma once

#include <array>

#include "model/binary.hpp"

namespace gwchi2 {

/// The 19 coefficients of IMRPhenomD that were fitted to numerical relativity, under their names in
/// Khan et al., arXiv:1508.07253, Table V. Element 0 is the paper's number 1.
struct PhenomDFits {
  std::array<double, 3> rho;    ///< the inspiral's amplitude
  double v2;                    ///< the amplitude in the middle of the intermediate region
  std::array<double, 3> gamma;  ///< the ringdown's amplitude
  std::array<double, 4> sigma;  ///< the inspiral's phase
  std::array<double, 3> beta;   ///< the intermediate phase
  std::array<double, 5> alpha;  ///< the ringdown's phase
};

[[nodiscard]] PhenomDFits phenom_d_fits(const Binary& binary);

}  // namespace gwchi2
