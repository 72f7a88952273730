#pragma once

#include <filesystem>
#include <span>
#include <vector>

#include "io/run/result_writer.hpp"
#include "io/run/row_store.hpp"
#include "parallel/world.hpp"

namespace gwchi2 {

/// Indexes journals and result files, which the ranks share out. Every rank gets the whole index.
[[nodiscard]] RowStore index_rows(const World& world, std::vector<std::filesystem::path> files,
                                  const std::string& fingerprint);

/// A campaign's rows on disk. The ranks take turns at slices of them, so none holds them all.
/// Before any slice, a call may throw Stopped.
class Reduction : public SharedRows {
 public:
  /// Nothing of `quota` may be missing from the store. The arguments must outlive the reduction.
  Reduction(const World& world, const CampaignSpec& spec, const RowStore& store,
            std::span<const Batch> quota)
      : world_(&world), spec_(&spec), store_(&store), quota_(quota) {}

  void visit(std::size_t population, const Visitor& visitor) override;
  void sum(std::vector<std::uint64_t>& counts) override { world_->sum(counts); }

  /// All ranks write the result together.
  void write(const std::filesystem::path& path, const Provenance& provenance,
             const Estimates& estimates, const Timing& timing) const;

 private:
  /// Returns the checksum of this rank's share.
  [[nodiscard]] std::uint64_t write_rows(const ResultWriter& writer, const Batch& trials) const;

  const World* world_;
  const CampaignSpec* spec_;
  const RowStore* store_;
  std::span<const Batch> quota_;
};

}  // namespace gwchi2
