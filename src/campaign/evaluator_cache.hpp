#pragma once

#include <list>
#include <unordered_map>
#include <vector>

#include "chi2/registry.hpp"
#include "search/engine.hpp"

namespace gwchi2 {

/// Every test's evaluator for the templates that triggered last, in bounded memory. An evaluator
/// that is prepared again gives the same bits.
class EvaluatorCache {
 public:
  static constexpr std::size_t most_bytes = 256 << 20;

  /// The tests must outlive the cache.
  explicit EvaluatorCache(const Statistics& tests) : tests_(&tests) {}

  /// Each test's value at a trigger.
  [[nodiscard]] std::vector<Chi2> chi2(const Bank& bank, const Vector& data,
                                       const Trigger& trigger);

  /// The CPU time spent preparing.
  [[nodiscard]] double cpu_s() const { return cpu_s_; }

 private:
  struct Entry {
    std::size_t template_index;
    std::vector<Evaluator> evaluators;
    std::size_t bytes;
  };

  /// Valid until the next call.
  [[nodiscard]] const std::vector<Evaluator>& at(const Template& h);

  const Statistics* tests_;
  std::list<Entry> entries_;  // most recently used first
  std::unordered_map<std::size_t, std::list<Entry>::iterator> by_template_;
  std::size_t bytes_ = 0;
  double cpu_s_ = 0;
};

}  // namespace gwchi2
