#include "studies/search_clusters.hpp"

#include <algorithm>
#include <limits>

namespace gwchi2 {
namespace {

/// For each cell, the position of its cluster's trigger.
std::vector<std::size_t> cluster_leaders(const std::vector<Row>& cells, const TriggerLayout& layout,
                                         double cluster_s) {
  const auto gps = [&](Row row) { return row[layout.gps]; };
  const auto snr = [&](Row row) { return row[layout.snr]; };
  std::vector<std::size_t> leaders;
  for (const Row cell : cells) {
    const auto from = std::ranges::lower_bound(cells, gps(cell) - cluster_s, {}, gps);
    const auto to = std::ranges::upper_bound(cells, gps(cell) + cluster_s, {}, gps);
    leaders.push_back(std::ranges::max_element(from, to, {}, snr) - cells.begin());
  }
  for (std::size_t& leader : leaders) {
    while (leaders[leader] != leader) leader = leaders[leader];
  }
  return leaders;
}

/// A cell outside these segments can join a cluster only through one that is not within this time.
Interval far_from_other_segments(const StrainSearchSpec& spec, const SearchPlan& plan,
                                 const Batch& segments) {
  constexpr double far = std::numeric_limits<double>::infinity();
  const auto begins = [&](std::uint64_t at) { return plan.segments[at].start_gps + spec.lead_s; };
  const double margin_s = 2 * spec.search.cluster_s;
  return {segments.first == 0 ? -far : begins(segments.first) + margin_s,
          segments.end() == plan.segments.size() ? far : begins(segments.end()) - margin_s};
}

/// Of equal values, the earlier trigger is the better.
void take_better_rankings(Row cell, const TriggerLayout& layout, std::span<double> trigger) {
  for (const auto [value, template_index, gps] : layout.rankings) {
    if (std::pair(cell[value], -cell[gps]) <= std::pair(trigger[value], -trigger[gps])) continue;
    for (const std::size_t column : {value, template_index, gps}) trigger[column] = cell[column];
  }
}

}  // namespace

std::optional<std::vector<double>> cluster_cells(const StrainSearchSpec& spec,
                                                 const SearchPlan& plan, const Batch& slice,
                                                 const Batch& around,
                                                 std::span<const double> rows) {
  const TriggerLayout& layout = plan.triggers;
  std::vector<Row> cells;  // in order of time
  for (Row rest = rows; !rest.empty(); rest = rest.subspan(layout.width())) {
    if (rest[layout.snr] > 0) cells.push_back(rest.first(layout.width()));
  }
  const std::vector<std::size_t> leaders = cluster_leaders(cells, layout, spec.search.cluster_s);

  std::vector<double> kept;
  std::vector<std::optional<std::size_t>> places(cells.size());  // of the slice's triggers in it
  for (std::size_t cell = 0; cell < cells.size(); ++cell) {
    const std::uint64_t segment = around.first + (cells[cell].data() - rows.data()) / plan.width();
    if (leaders[cell] != cell || segment < slice.first || segment >= slice.end()) continue;
    places[cell] = kept.size();
    kept.insert(kept.end(), cells[cell].begin(), cells[cell].end());
  }
  if (layout.rankings.empty()) return kept;

  const Interval certain = far_from_other_segments(spec, plan, around);
  for (std::size_t cell = 0; cell < cells.size(); ++cell) {
    const std::optional<std::size_t> place = places[leaders[cell]];
    if (!place) continue;
    if (!certain.contains(cells[cell][layout.gps])) return std::nullopt;
    take_better_rankings(cells[cell], layout, std::span(kept).subspan(*place, layout.width()));
  }
  return kept;
}

}  // namespace gwchi2
