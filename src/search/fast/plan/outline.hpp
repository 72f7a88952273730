#pragma once

#include <vector>

#include "bank/bank.hpp"
#include "core/interval.hpp"
#include "search/fast/plan/fit_grid.hpp"

namespace gwchi2 {

/// When a chirp passes each edge of the sub-bands, in seconds after its origin of time.
using Delays = std::vector<double>;

/// All that planning needs of a template, so that it is generated only once.
struct Outline {
  Outline(const DataSpace& space, const SubBands& bands, const FitGrid& grid, const Template& h);

  /// The first edge beyond its power below `reach`.
  [[nodiscard]] std::size_t last_edge(const SubBands& bands, std::size_t reach) const {
    return bands.edge_from(std::min(reach, effective_end));
  }

  /// The range of its delays after those of `other`, over the edges that have power below `reach`.
  /// It stops at the first that is further than `limit_s` from 0.
  [[nodiscard]] Interval delays_after(const Delays& other, const SubBands& bands, std::size_t reach,
                                      double limit_s) const;

  std::size_t index;
  Vector thinned;
  std::vector<float> norms;  ///< in the sub-bands
  /// The sample after which it has almost no power. A filter may leave out the rest.
  std::size_t effective_end;
  /// Below its start they grow as in a Newtonian chirp, and beyond its end they stay the same.
  Delays delays_s;
  std::size_t first_edge = 0;  ///< it has almost no power below this edge
};

}  // namespace gwchi2
