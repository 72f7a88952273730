#include "ranking/trigger_tester.hpp"

#include <algorithm>
#include <map>

namespace gwchi2 {

void TriggerTester::turn_to(const Vector& data, const Trigger& trigger, double psd_variation) {
  data_ = &data;
  psd_variation_ = psd_variation;
  trigger_ = trigger;
  is_aligned_ = false;
  std::ranges::fill(known_.chi2, std::nullopt);
  std::ranges::fill(known_.values, std::nullopt);
}

bool TriggerTester::ranks_in_batches() const {
  return std::ranges::any_of(rankings_,
                             [](const Ranking& one) { return one.in_batches.has_value(); });
}

void TriggerTester::visit_each(std::span<const TriggerInData> triggers,
                               const std::function<void(std::size_t)>& visit) {
  if (!ranks_in_batches()) {
    for (std::size_t i = 0; i < triggers.size(); ++i) {
      turn_to(*triggers[i].data, triggers[i].trigger, triggers[i].psd_variation);
      visit(i);
    }
    return;
  }
  const Known nothing{std::vector<std::optional<Chi2>>(known_.chi2.size()),
                      std::vector<std::optional<double>>(known_.values.size())};
  std::vector<Known> known(triggers.size(), nothing);
  for (std::size_t index = 0; index < rankings_.size(); ++index)
    rank_in_batches(index, triggers, known);
  for (std::size_t i = 0; i < triggers.size(); ++i)
    resume_at(triggers[i], known[i], [&] { visit(i); });
}

void TriggerTester::resume_at(const TriggerInData& place, Known& known,
                              const std::function<void()>& step) {
  turn_to(*place.data, place.trigger, place.psd_variation);
  std::swap(known_, known);
  step();
  std::swap(known_, known);
}

// A batch never spans two segments of data. Which are searched together depends on the ranks, and
// the last bits of a value may depend on the others in its batch.
void TriggerTester::rank_in_batches(std::size_t index, std::span<const TriggerInData> triggers,
                                    std::span<Known> known) {
  const std::optional<BatchRanking>& ranking = rankings_[index].in_batches;
  if (!ranking) return;
  struct Described {
    std::vector<std::size_t> positions;
    std::vector<double> rows;
  };
  std::map<const Vector*, Described> batches;
  for (std::size_t i = 0; i < triggers.size(); ++i) {
    Described& batch = batches[triggers[i].data];
    batch.positions.push_back(i);
    resume_at(triggers[i], known[i], [&] { ranking->describe(*this, batch.rows); });
  }
  for (const auto& [data, batch] : batches) {
    const std::vector<double> values = ranking->values(batch.rows);
    for (std::size_t row = 0; row < values.size(); ++row)
      known[batch.positions[row]].values[index] = values[row];
  }
}

const Template& TriggerTester::trigger_template() {
  if (!template_ || template_->index() != trigger_.template_index)
    template_ = bank_->at(trigger_.template_index);
  return *template_;
}

Chi2 TriggerTester::chi2(std::size_t test) {
  Chi2 corrected = measured_chi2(test);
  corrected.value /= psd_variation_;
  return corrected;
}

Chi2 TriggerTester::measured_chi2(std::size_t test) {
  if (known_.chi2[test]) return *known_.chi2[test];
  if (!std::exchange(is_aligned_, true)) {
    aligned_ = *data_;  // into the memory that it has already
    aligned_ = seen_from_trigger(bank_->space(), std::move(aligned_), trigger_.sample,
                                 std::arg(trigger_.z));
  }
  const Template& h = trigger_template();
  return known_.chi2[test].emplace(evaluators_.at(h, test).apply(h.vector(), aligned_));
}

double TriggerTester::ranking(std::size_t index) {
  if (!known_.values[index]) known_.values[index] = rankings_[index].value(*this);
  return *known_.values[index];
}

std::vector<Chi2> TriggerTester::first_tests(std::size_t count) {
  std::vector<Chi2> values(count);
  for (std::size_t test = 0; test < count; ++test) values[test] = measured_chi2(test);
  return values;
}

}  // namespace gwchi2
