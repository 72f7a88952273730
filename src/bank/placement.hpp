#pragma once

#include <vector>

#include "bank/region.hpp"
#include "core/shared_work.hpp"

namespace gwchi2 {

/// Stochastic placement: a proposal joins the bank unless a template already matches it.
///
/// It fills strips of chirp time, each until almost no proposal joins. The match that it asks for
/// allows for the SNR lost when trigger times lie on the sample grid. The rows are sorted by chirp
/// time, and do not depend on how the work is shared. Harry, Allen & Sathyaprakash,
/// Phys. Rev. D 80, 104014 (2009).
[[nodiscard]] std::vector<BankRow> place_bank(const DataSpace& space,
                                              const Approximant& approximant,
                                              const BankRegion& region, double minimal_match,
                                              SharedWork& work);

}  // namespace gwchi2
