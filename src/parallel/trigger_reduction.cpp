#include "parallel/trigger_reduction.hpp"

#include <numeric>

#include "io/output/pycbc_triggers.hpp"
#include "parallel/shared_file.hpp"
#include "studies/search_clusters.hpp"

namespace gwchi2 {

TriggerReduction::TriggerReduction(const World& world, const StrainSearchSpec& spec,
                                   SearchRows rows)
    : world_(&world), spec_(&spec), plan_(&rows.plan()), rows_(rows) {
  const TriggerLayout& layout = plan_->triggers;
  const auto prune = [&] {
    keep_highest(10, layout.merit(), best_);
    keep_highest(1, layout.snr, loudest_);
  };
  count_ = visit_clustered([&](std::span<const double> rest, std::uint64_t /*first*/) {
    for (; !rest.empty(); rest = rest.subspan(layout.width()))
      loudest_.push_back(best_.emplace_back(rest.data(), rest.data() + layout.width()));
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
    const Batch around{plan_->population, first, end - first};
    auto triggers = cluster_cells(*spec_, *plan_, slice, around, rows_.cells(around));
    if (triggers) return *std::move(triggers);
    first -= std::min(first, more);
    end = std::min<std::uint64_t>(end + more, segments.size());
  }
}

std::uint64_t TriggerReduction::visit(const Finder& find, std::size_t width,
                                      std::size_t segment_width, const Visitor& visitor) const {
  std::uint64_t total = 0;
  visit_own_slices(*world_, rows_.all(), segment_width, [&](const Batch& slice) {
    const std::vector<double> rows =
        world_->together([&] { return slice.count == 0 ? std::vector<double>() : find(slice); });
    const auto counts = world_->gathered(std::vector{rows.size() / width});
    visitor(rows, std::reduce(counts.begin(), counts.begin() + world_->rank(), total));
    total = std::reduce(counts.begin(), counts.end(), total);
  });
  return total;
}

std::uint64_t TriggerReduction::visit_clustered(const Visitor& visitor) const {
  return visit(std::bind_front(&TriggerReduction::clustered, this), plan_->triggers.width(),
               plan_->width(), visitor);
}

void TriggerReduction::write(const ColumnWriter& columns, std::uint64_t first) const {
  visit_clustered([&](std::span<const double> rows, std::uint64_t among_own) {
    write_slice(*world_, columns, rows, first + among_own);
  });
}

void TriggerReduction::write_for_pycbc(const std::filesystem::path& output,
                                       const DetectorContents& contents) const {
  const std::uint64_t count = rows_.template_trigger_count();
  const std::size_t width = plan_->template_triggers.width();
  const SharedFile file{output, pycbc_triggers_format,
                        PyCbcTriggerWriter::max_bytes(contents, count)};
  write_together(*world_, file, [&](const ArrayWriter& root) {
    const auto writer = world_->together([&] { return PyCbcTriggerWriter(root, contents, count); });
    visit(std::bind_front(&SearchRows::template_triggers, rows_), width,
          1 + count * width / rows_.all().count,
          [&](std::span<const double> rows, std::uint64_t first) {
            write_slice(*world_, writer.columns(), writer.converted(rows), first);
            world_->together([&] { writer.write_hashes(rows, first); });
          });
  });
}

void write_search(const World& world, const std::filesystem::path& output,
                  const SearchContents& contents, std::span<const TriggerReduction> triggers,
                  const std::optional<CoincidenceContents>& coincidences) {
  const SharedFile file{output, contents.format(),
                        contents.max_bytes() + (coincidences ? coincidences->max_bytes() : 0)};
  write_together(world, file, [&](const ArrayWriter& root) {
    const ColumnWriter columns = world.together([&] { return start_search_file(root, contents); });
    std::uint64_t first = 0;
    for (const TriggerReduction& own : triggers) {
      own.write(columns, first);
      first += own.count();
    }
    if (coincidences) world.together([&] { coincidences->write(root); });
  });
}

}  // namespace gwchi2
