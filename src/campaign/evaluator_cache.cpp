#include "campaign/evaluator_cache.hpp"

#include "core/resources.hpp"

namespace gwchi2 {

std::vector<Chi2> EvaluatorCache::chi2(const Bank& bank, const Vector& data,
                                       const Trigger& trigger) {
  if (tests_->empty()) return {};
  const DataSpace& space = bank.space();
  const Template h = bank.at(trigger.template_index);
  const Vector aligned =
      space.delayed(data, -static_cast<double>(trigger.sample) / space.grid().sample_rate_hz,
                    std::polar(1.0, -std::arg(trigger.z)));
  std::vector<Chi2> values;
  for (const Evaluator& evaluator : at(h)) values.push_back(evaluator.apply(h.vector(), aligned));
  return values;
}

const std::vector<Evaluator>& EvaluatorCache::at(const Template& h) {
  if (const auto found = by_template_.find(h.index()); found != by_template_.end()) {
    entries_.splice(entries_.begin(), entries_, found->second);
    return entries_.front().evaluators;
  }

  const double start_s = thread_cpu_s();
  Entry entry{h.index(), {}, 0};
  for (const auto& test : *tests_) {
    constexpr std::size_t overhead_bytes = 512;
    entry.bytes += entry.evaluators.emplace_back(test->prepare(h)).bytes + overhead_bytes;
  }

  for (bytes_ += entry.bytes; bytes_ > most_bytes && !entries_.empty(); entries_.pop_back()) {
    bytes_ -= entries_.back().bytes;
    by_template_.erase(entries_.back().template_index);
  }
  entries_.push_front(std::move(entry));
  by_template_[h.index()] = entries_.begin();
  cpu_s_ += thread_cpu_s() - start_s;
  return entries_.front().evaluators;
}

}  // namespace gwchi2
