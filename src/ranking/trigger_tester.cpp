#include "ranking/trigger_tester.hpp"

#include <algorithm>

namespace gwchi2 {

void TriggerTester::turn_to(const Vector& data, const Trigger& trigger, double psd_variation) {
  data_ = &data;
  psd_variation_ = psd_variation;
  trigger_ = trigger;
  is_aligned_ = false;
  std::ranges::fill(chi2_, std::nullopt);
  std::ranges::fill(values_, std::nullopt);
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
  if (chi2_[test]) return *chi2_[test];
  if (!std::exchange(is_aligned_, true)) {
    aligned_ = *data_;  // into the memory that it has already
    aligned_ = seen_from_trigger(bank_->space(), std::move(aligned_), trigger_.sample,
                                 std::arg(trigger_.z));
  }
  const Template& h = trigger_template();
  return chi2_[test].emplace(evaluators_.at(h, test).apply(h.vector(), aligned_));
}

double TriggerTester::ranking(std::size_t index) {
  if (!values_[index]) values_[index] = rankings_[index].value(*this);
  return *values_[index];
}

std::vector<Chi2> TriggerTester::first_tests(std::size_t count) {
  std::vector<Chi2> values(count);
  for (std::size_t test = 0; test < count; ++test) values[test] = measured_chi2(test);
  return values;
}

}  // namespace gwchi2
