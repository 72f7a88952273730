#pragma once

#include "studies/search_plan.hpp"

namespace gwchi2 {

/// The triggers of the segments in `slice`, as rows in order of time.
///
/// A cell's point is a trigger if none within cluster_s is louder. Any other cell joins the cluster
/// of the loudest point within cluster_s, which may itself have joined another's. So each cell is
/// in one trigger's cluster, and the trigger takes the best of their values under each ranking.
///
/// `rows` are those of the segments `around` the slice, which reach at least cluster_s beyond it.
/// Returns nothing if a ranked cluster may reach further than they do.
[[nodiscard]] std::optional<std::vector<double>> cluster_cells(const StrainSearchSpec& spec,
                                                               const SearchPlan& plan,
                                                               const Batch& slice,
                                                               const Batch& around,
                                                               std::span<const double> rows);

}  // namespace gwchi2
