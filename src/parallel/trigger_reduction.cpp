#include "parallel/trigger_reduction.hpp"

#include <numeric>

#include "io/output/pycbc_triggers.hpp"
#include "parallel/shared_file.hpp"

namespace gwchi2 {

TriggerReduction::TriggerReduction(const World& world, const StrainSearchSpec& spec,
                                   const SearchPlan& plan, const RowStore& store)
    : world_(&world), spec_(&spec), plan_(&plan), store_(&store) {
  const TriggerLayout& layout = plan.triggers;
  const auto prune = [&] {
    keep_highest(10, layout.tests.empty() ? layout.snr : layout.tests.front().newsnr, best_);
    keep_highest(1, layout.snr, loudest_);
  };
  count_ = visit([&](std::span<const double> rows, std::uint64_t /*first*/) {
    for (; !rows.empty(); rows = rows.subspan(layout.width()))
      loudest_.push_back(best_.emplace_back(rows.data(), rows.data() + layout.width()));
    prune();
  });
  best_ = world.gathered(best_);
  loudest_ = world.gathered(loudest_);
  prune();
}

void TriggerReduction::keep_highest(std::size_t count, std::size_t column, Rows& rows) const {
  std::ranges::sort(rows, {},
                    [&](Row row) { return std::pair(-row[column], row[plan_->triggers.gps]); });
  rows.resize(std::min(rows.size(), count));
}

std::vector<double> TriggerReduction::clustered(const Batch& slice) const {
  if (slice.count == 0) return {};
  // The slice's cells compete with those of the segments around it too.
  const auto& segments = plan_->segments;
  const double cluster_s = spec_->search.cluster_s;
  const auto segment_after = [&](double gps) -> std::uint64_t {
    return std::ranges::upper_bound(segments, gps, {}, &SearchPlan::Segment::start_gps) -
           segments.begin();
  };
  const double reach_s = cluster_s + spec_->grid.duration_s;
  const std::uint64_t first = segment_after(segments[slice.first].start_gps - reach_s);
  const std::uint64_t end = segment_after(segments[slice.end() - 1].start_gps + reach_s);
  const std::vector<double> values = store_->rows({0, first, end - first}, plan_->width());

  const TriggerLayout& layout = plan_->triggers;
  const auto gps = [&](Row row) { return row[layout.gps]; };
  const auto snr = [&](Row row) { return row[layout.snr]; };
  std::vector<Row> cells;  // in order of time
  for (Row rest = values; !rest.empty(); rest = rest.subspan(layout.width())) {
    if (snr(rest) > 0) cells.push_back(rest.first(layout.width()));
  }

  std::vector<double> kept;
  for (auto cell = cells.begin(); cell != cells.end(); ++cell) {
    const std::uint64_t segment = first + (cell->data() - values.data()) / plan_->width();
    if (segment < slice.first || segment >= slice.end()) continue;
    const auto from = std::ranges::lower_bound(cells, gps(*cell) - cluster_s, {}, gps);
    const auto to = std::ranges::upper_bound(cells, gps(*cell) + cluster_s, {}, gps);
    if (std::ranges::max_element(from, to, {}, snr) == cell)
      kept.insert(kept.end(), cell->begin(), cell->end());
  }
  return kept;
}

std::uint64_t TriggerReduction::visit(const Visitor& visitor) const {
  std::uint64_t total = 0;
  visit_own_slices(
      *world_, {0, 0, plan_->segments.size()}, plan_->width(), [&](const Batch& slice) {
        const std::vector<double> rows = world_->together([&] { return clustered(slice); });
        const auto counts = world_->gathered(std::vector{rows.size() / plan_->triggers.width()});
        visitor(rows, std::reduce(counts.begin(), counts.begin() + world_->rank(), total));
        total = std::reduce(counts.begin(), counts.end(), total);
      });
  return total;
}

void TriggerReduction::write(const std::filesystem::path& output,
                             const SearchContents& contents) const {
  const SharedFile file{output, search_format, contents.max_bytes()};
  write_together(*world_, file, [&](const ArrayWriter& root) {
    const ColumnWriter columns =
        world_->together([&] { return start_search_file(root, contents); });
    visit([&](std::span<const double> rows, std::uint64_t first) {
      write_slice(*world_, columns, rows, first);
    });
  });
}

void TriggerReduction::write_for_pycbc(const std::filesystem::path& output,
                                       const SearchContents& contents) const {
  const SharedFile file{output, pycbc_triggers_format, contents.max_bytes()};
  write_together(*world_, file, [&](const ArrayWriter& root) {
    const auto writer = world_->together([&] { return PyCbcTriggerWriter(root, contents); });
    visit([&](std::span<const double> rows, std::uint64_t first) {
      write_slice(*world_, writer.columns(), writer.converted(rows), first);
      world_->together([&] { writer.write_hashes(rows, first); });
    });
  });
}

}  // namespace gwchi2
