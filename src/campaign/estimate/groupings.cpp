#include "campaign/estimate/groupings.hpp"

#include <algorithm>

namespace gwchi2 {

Dependence::Dependence(const CampaignSpec& spec, const Population& population) {
  if (!spec.efficiency.allows_for_groups) return;
  const TableRows& rows = population.prior.rows;
  if (rows.count() > 0 && (!rows.in_order || population.count > rows.group_count()))
    row_groups = rows.group_count();
  if (population.noise.strain) strain_block_s = 2 * spec.data.space.grid().duration_s;
}

std::vector<Grouping> groupings_of(const Dependence& dependence, const RowLayout& layout) {
  constexpr std::size_t most = Dependence::max_groups;
  std::vector<Grouping> groupings;
  if (const auto count = dependence.row_groups) {
    groupings.push_back(
        {std::min(*count, most), [&layout](Row row) { return layout.group(row) % most; }});
  }
  if (const auto block_s = dependence.strain_block_s) {
    // Blocks of two segments hold 5/6 of the overlap between segments.
    groupings.push_back({most,
                         [&layout, block_s = *block_s](Row row) {
                           return static_cast<std::size_t>(layout.background_gps(row) / block_s) %
                                  most;
                         },
                         6.0 / 5});
  }
  return groupings;
}

}  // namespace gwchi2
