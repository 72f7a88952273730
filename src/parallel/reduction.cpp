#include "parallel/reduction.hpp"

#include <algorithm>

#include "core/phase.hpp"
#include "parallel/shared_file.hpp"

namespace gwchi2 {

RowStore index_rows(const World& world, std::vector<std::filesystem::path> files,
                    const std::string& fingerprint) {
  const std::vector<StoredBatch> own = world.together(
      [&] { return RowStore::pieces_in(files, fingerprint, world.rank(), world.size()); });
  return {std::move(files), world.gathered(own)};
}

void Reduction::visit(std::size_t population, const Visitor& visitor) {
  const RowLayout layout(*spec_, population);
  visit_own_slices(*world_, quota_[population], layout.width(), [&](const Batch& slice) {
    world_->together([&] {
      const std::vector<double> rows = store_->rows(slice, layout);
      for (std::uint64_t row = 0; row < slice.count; ++row)
        visitor(slice.first + row, std::span(rows).subspan(row * layout.width(), layout.width()));
    });
  });
}

std::uint64_t Reduction::write_rows(const ResultWriter& writer, const Batch& trials) const {
  const RowLayout layout(*spec_, trials.population);
  const ColumnWriter columns = world_->together([&] { return writer.make_columns(trials); });
  std::uint64_t checksum = 0;
  TaskCounter counter("rows", trials.count);
  visit_own_slices(*world_, trials, layout.width(), [&](const Batch& slice) {
    const std::vector<double> rows = world_->together([&] { return store_->rows(slice, layout); });
    checksum += rows_checksum(slice, rows);
    write_slice(*world_, columns, rows, slice.first - trials.first);
    counter.set_done(slice.first - trials.first + slice.count * world_->size());
  });
  return checksum;
}

void Reduction::write(const std::filesystem::path& path, const Provenance& provenance,
                      const Estimates& estimates, const Timing& timing) const {
  const Phase phase("Writing the result", {{.words = "rows", .lists = quota_.size()}});
  const SharedFile file{path, result_format, ResultWriter::max_bytes(*spec_, provenance, quota_)};
  write_together(*world_, file, [&](const ArrayWriter& root) {
    const ResultWriter writer(root, *spec_);
    std::uint64_t checksum = 0;
    for (const Batch& trials : quota_) checksum += write_rows(writer, trials);
    world_->sum(std::span(&checksum, 1));
    world_->together([&] {
      writer.write_provenance(provenance);
      writer.write_estimates(estimates);
      writer.write_timing(timing);
      root.group().set("rows_checksum", std::to_string(checksum));
    });
  });
}

}  // namespace gwchi2
