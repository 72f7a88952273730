#include "campaign/evaluator_cache.hpp"

namespace gwchi2 {

std::vector<Chi2> EvaluatorCache::chi2(const Bank& bank, const Vector& data,
                                       const Trigger& trigger) {
  if (!has_tests()) return {};
  const DataSpace& space = bank.space();
  const Template h = bank.at(trigger.template_index);
  const Vector aligned =
      space.delayed(data, -static_cast<double>(trigger.sample) / space.grid().sample_rate_hz,
                    std::polar(1.0, -std::arg(trigger.z)));
  std::vector<Chi2> values;
  for (const Evaluator& evaluator : at(h)) values.push_back(evaluator.apply(h.vector(), aligned));
  return values;
}

}  // namespace gwchi2
