#pragma once

#include "io/output/search_file.hpp"
#include "io/run/row_store.hpp"
#include "parallel/world.hpp"

namespace gwchi2 {

/// Clusters a search's journals into triggers, by cluster_cells(). Each rank reads a slice of the
/// segments at a time, so none holds them all. Every rank makes the same calls, and any call may
/// throw Stopped.
class TriggerReduction {
 public:
  using Rows = std::vector<std::vector<double>>;

  /// Counts the triggers and finds the best. No segment may be missing from the store. The
  /// arguments must outlive the reduction.
  TriggerReduction(const World& world, const StrainSearchSpec& spec, const SearchPlan& plan,
                   const RowStore& store);

  [[nodiscard]] std::uint64_t count() const { return count_; }
  /// The first ten, by TriggerLayout::merit().
  [[nodiscard]] const Rows& best() const { return best_; }
  /// The time of the one with the highest SNR, if count() is not 0.
  [[nodiscard]] double loudest_gps() const { return loudest_.front()[plan_->triggers.gps]; }

  void write(const std::filesystem::path& output, const SearchContents& contents) const;
  void write_for_pycbc(const std::filesystem::path& output, const SearchContents& contents) const;

 private:
  /// Takes a slice's triggers, and the number of the first of them among all.
  using Visitor = std::function<void(std::span<const double> rows, std::uint64_t first)>;

  /// Returns the number of triggers.
  std::uint64_t visit(const Visitor& visitor) const;
  [[nodiscard]] std::vector<double> clustered(const Batch& slice) const;
  /// Keeps the `count` rows with the highest values in a column, and of equals the earliest.
  void keep_highest(std::size_t count, std::size_t column, Rows& rows) const;

  const World* world_;
  const StrainSearchSpec* spec_;
  const SearchPlan* plan_;
  const RowStore* store_;
  std::uint64_t count_;
  Rows best_;
  Rows loudest_;
};

}  // namespace gwchi2
