#pragma once

#include "io/run/row_store.hpp"
#include "studies/coincidence/trigger_blocks.hpp"
#include "studies/search_plan.hpp"

namespace gwchi2 {

/// One detector's segments in a search's journals.
class SearchRows {
 public:
  /// No segment may be missing from the store. Both must outlive it.
  SearchRows(const SearchPlan& plan, const RowStore& store) : plan_(&plan), store_(&store) {}

  [[nodiscard]] const SearchPlan& plan() const { return *plan_; }
  [[nodiscard]] Batch all() const { return {plan_->population, 0, plan_->segments.size()}; }

  [[nodiscard]] std::vector<double> cells(const Batch& segments) const;
  /// These two need a plan that keeps each template's triggers.
  [[nodiscard]] std::vector<double> template_triggers(const Batch& segments) const;
  [[nodiscard]] std::uint64_t template_trigger_count() const;

 private:
  const SearchPlan* plan_;
  const RowStore* store_;
};

/// Each template's triggers in the journals of several detectors.
class JournalArchive : public TriggerArchive {
 public:
  explicit JournalArchive(std::vector<SearchRows> detectors) : detectors_(std::move(detectors)) {}

  [[nodiscard]] std::uint64_t count() const override;
  void visit(std::size_t detector, std::size_t ranking,
             const std::function<void(const StoredTrigger&)>& visitor) const override;

 private:
  std::vector<SearchRows> detectors_;
};

}  // namespace gwchi2
