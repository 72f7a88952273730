#include "parallel/trigger_reduction.hpp"

#include <numeric>

#include "io/output/pycbc_triggers.hpp"
#include "parallel/shared_file.hpp"
#include "studies/search_clusters.hpp"

namespace gwchi2 {

TriggerReduction::TriggerReduction(const World& world, const StrainSearchSpec& spec,
                                   const SearchPlan& plan, const RowStore& store)
    : world_(&world), spec_(&spec), plan_(&plan), store_(&store) {
  const TriggerLayout& layout = plan.triggers;
  const auto prune = [&] {
    keep_highest(10, layout.merit(), best_);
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
  const auto segment_after = [&](double gps) -> std::uint64_t {
    return std::ranges::upper_bound(segments, gps, {}, &SearchPlan::Segment::start_gps) -
           segments.begin();
  };
  const double reach_s = spec_->search.cluster_s + spec_->grid.duration_s;
  std::uint64_t first = segment_after(segments[slice.first].start_gps - reach_s);
  std::uint64_t end = segment_after(segments[slice.end() - 1].start_gps + reach_s);
  for (std::uint64_t more = 1;; more *= 2) {
    const Batch around{0, first, end - first};
    auto triggers =
        cluster_cells(*spec_, *plan_, slice, around, store_->rows(around, plan_->width()));
    if (triggers) return *std::move(triggers);
    first -= std::min(first, more);
    end = std::min<std::uint64_t>(end + more, segments.size());
  }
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
