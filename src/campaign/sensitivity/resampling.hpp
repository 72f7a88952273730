#pragma once

#include <functional>

#include "campaign/estimate/exact_sums.hpp"
#include "campaign/estimate/groupings.hpp"
#include "campaign/estimate/shared_rows.hpp"
#include "numeric/linalg/dense.hpp"

namespace gwchi2 {

/// Sums over a population's trials, and their values in each replicate of a Bayesian bootstrap.
///
/// Trials are sorted into groups, and a replicate gives each group an exponential weight. Trials
/// that share a row of a table, or their strain, are in one group. The weights depend only on the
/// seed and the population, so replicates of different sums are paired.
/// Rubin, Ann. Stat. 9, 130 (1981).
class Resampling {
 public:
  static constexpr std::size_t replicates = 1000;

  /// Calls add(sum, term) for each term that a row has.
  using Add = std::function<void(std::size_t sum, double term)>;
  using Terms = std::function<void(Row row, const Add& add)>;

  /// Counts the trials of each group. The spec and the rows must outlive it.
  Resampling(const CampaignSpec& spec, std::size_t population, SharedRows& rows);
  Resampling(const Resampling&) = delete;  // its groupings refer to its layout
  Resampling& operator=(const Resampling&) = delete;

  [[nodiscard]] const RowLayout& layout() const { return layout_; }
  [[nodiscard]] std::uint64_t trials() const { return trials_; }

  /// A row for each of `count` sums. Column 0 has the sum itself, and the others its replicates.
  [[nodiscard]] RealMatrix sums(std::size_t count, const Terms& terms) const;

  /// The steps of sums(), for terms that come from the rows of other populations. A trial's *slots*
  /// are its group in each grouping. It need not have been run.
  [[nodiscard]] std::vector<std::size_t> slots_of(std::uint64_t trial) const;
  [[nodiscard]] ExactSums empty_sums(std::size_t count) const {
    return ExactSums(count * weights_.rows());
  }
  void add(std::span<const std::size_t> slots, std::size_t sum, double term,
           ExactSums& by_slot) const {
    for (const std::size_t slot : slots) by_slot.add(sum * weights_.rows() + slot, term);
  }
  [[nodiscard]] RealMatrix replicated(std::size_t count, ExactSums& by_slot) const;

 private:
  static constexpr std::size_t groups = 256;

  /// Calls visit(row, slots), with the row's group in each grouping. The groups of all groupings
  /// are numbered in one sequence.
  void visit(const std::function<void(Row, std::span<const std::size_t> slots)>& visit) const;
  void find_slots(std::uint64_t trial, Row row, std::span<std::size_t> slots) const;

  std::size_t population_;
  SharedRows* rows_;
  RowLayout layout_;
  std::vector<Grouping> groupings_;  // beside that by the trial's number, which comes first
  std::uint64_t trials_ = 0;
  RealMatrix weights_;  // for each slot, what its share of a sum is multiplied by in each column
};

}  // namespace gwchi2
