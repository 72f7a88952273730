#pragma once

#include "io/output/coincidence_file.hpp"
#include "io/output/search_file.hpp"
#include "io/run/search_rows.hpp"
#include "parallel/world.hpp"

namespace gwchi2 {

/// Clusters one detector's segments into triggers, by cluster_cells(). Each rank reads a slice of
/// the segments at a time, so none holds them all. Every rank makes the same calls, and any call
/// may throw Stopped.
class TriggerReduction {
 public:
  using Rows = std::vector<std::vector<double>>;

  /// Counts the triggers and finds the best. The world and the spec must outlive it.
  TriggerReduction(const World& world, const StrainSearchSpec& spec, SearchRows rows);

  [[nodiscard]] std::uint64_t count() const { return count_; }
  /// The first ten, by TriggerLayout::merit().
  [[nodiscard]] const Rows& best() const { return best_; }
  /// The time of the one with the highest SNR, if count() is not 0.
  [[nodiscard]] double loudest_gps() const { return loudest_.front()[plan_->triggers.gps]; }

  /// Writes the triggers from row `first` on.
  void write(const ColumnWriter& columns, std::uint64_t first) const;
  /// Writes each template's triggers, which the plan must have kept for PyCBC.
  void write_for_pycbc(const std::filesystem::path& output, const DetectorContents& contents) const;

 private:
  /// Takes a slice's triggers, and the number of the first of them among all.
  using Visitor = std::function<void(std::span<const double> rows, std::uint64_t first)>;

  /// The triggers of a slice of the segments.
  using Finder = std::function<std::vector<double>(const Batch& slice)>;

  /// Returns the number of triggers. A segment has about `segment_width` values to read.
  std::uint64_t visit(const Finder& find, std::size_t width, std::size_t segment_width,
                      const Visitor& visitor) const;
  std::uint64_t visit_clustered(const Visitor& visitor) const;
  [[nodiscard]] std::vector<double> clustered(const Batch& slice) const;
  /// Keeps the `count` rows with the highest values in a column, and of equals the earliest.
  void keep_highest(std::size_t count, std::size_t column, Rows& rows) const;

  const World* world_;
  const StrainSearchSpec* spec_;
  const SearchPlan* plan_;
  SearchRows rows_;
  std::uint64_t count_;
  Rows best_;
  Rows loudest_;
};

/// All ranks write a search's output, from a reduction for each detector.
void write_search(const World& world, const std::filesystem::path& output,
                  const SearchContents& contents, std::span<const TriggerReduction> triggers,
                  const std::optional<CoincidenceContents>& coincidences);

}  // namespace gwchi2
