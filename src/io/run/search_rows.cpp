#include "io/run/search_rows.hpp"

namespace gwchi2 {

std::vector<double> SearchRows::cells(const Batch& segments) const {
  return plan_->kept == Kept::nothing ? store_->rows(segments, plan_->width())
                                      : store_->heads(segments, plan_->width());
}

std::vector<double> SearchRows::template_triggers(const Batch& segments) const {
  return store_->tails(segments, plan_->width());
}

std::uint64_t SearchRows::template_trigger_count() const {
  return store_->values_in_tails(all(), plan_->width()) / plan_->template_triggers.width();
}

std::uint64_t JournalArchive::count() const {
  std::uint64_t count = 0;
  for (const SearchRows& one : detectors_) count += one.template_trigger_count();
  return count;
}

void JournalArchive::visit(std::size_t detector, std::size_t ranking,
                           const std::function<void(const StoredTrigger&)>& visitor) const {
  using Layout = TemplateTriggerLayout;
  const SearchRows& rows = detectors_[detector];
  const Layout& layout = rows.plan().template_triggers;
  for (std::uint64_t segment = 0; segment < rows.all().count; ++segment) {
    const std::vector<double> own = rows.template_triggers({rows.all().population, segment, 1});
    for (Row row = own; !row.empty(); row = row.subspan(layout.width())) {
      visitor({{row[Layout::gps], row[Layout::first_ranking + ranking], layout.template_of(row)},
               row[Layout::snr]});
    }
  }
}

}  // namespace gwchi2
