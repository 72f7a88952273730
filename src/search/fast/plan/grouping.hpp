#pragma once

#include <map>
#include <span>
#include <vector>

#include "search/fast/plan/costs.hpp"
#include "search/fast/plan/member_fitter.hpp"

namespace gwchi2 {

/// How some of a bank's templates are screened.
struct PlanPart {
  std::vector<FilterGroup> groups;
  std::vector<std::size_t> ungrouped;

  void serialize(auto& archive) { archive(groups, ungrouped); }
};

/// Chooses the cheapest way to screen each template: at which rate, and with which others. Dense
/// templates get short filters, and sparse ones long filters or a group of their own.
class GroupPlanner {
 public:
  /// Both must outlive it.
  GroupPlanner(const Bank& bank, PlanBasis& basis)
      : bank_(&bank), basis_(&basis), fitter_(bank.space(), basis) {}

  /// The templates must be in order of chirp time.
  [[nodiscard]] PlanPart plan(std::span<const std::size_t> indices);

 private:
  /// A template that is still without a group.
  struct Waiting {
    Outline outline;
    /// What the noise that passes the sieve costs it, at each size of baseband that it can use.
    std::map<std::size_t, double> noise_costs;
    double direct_cost = 0;
    double likely_cost = 0;    ///< in the best group that it can hope for
    std::size_t failures = 0;  ///< of its fits
  };

  /// Templates that could form a group, around one whose chirp the reference would follow.
  struct Proposal {
    std::size_t size = 0;
    std::size_t taps = 0;
    const Outline* central = nullptr;
    std::vector<Waiting*> members;
  };

  /// `others` are the templates that it could be grouped with.
  [[nodiscard]] Waiting waiting_for(std::size_t index, std::span<const std::size_t> others);
  [[nodiscard]] std::optional<double> noise_cost(const Outline& h, std::size_t size);

  /// The group that saves the most, among those that hold the first of `all`. It may be empty.
  [[nodiscard]] Proposal best_proposal(std::span<Waiting* const> all);
  [[nodiscard]] Proposal proposal(std::size_t size, std::size_t taps,
                                  std::span<Waiting* const> all);
  /// Fits the members. If that still saves time, it adds their group and takes them from `all`.
  void try_out(Proposal proposal, std::vector<Waiting*>& all, PlanPart& part);

  [[nodiscard]] double cost_of(const Proposal& proposal) const;
  [[nodiscard]] bool saves_time(const Proposal& proposal) const;
  [[nodiscard]] costs::Series series_of(std::size_t size) const {
    return {size, basis_->purpose.searched_share};
  }

  const Bank* bank_;
  PlanBasis* basis_;
  MemberFitter fitter_;
};

}  // namespace gwchi2
