#pragma once

#include <list>
#include <unordered_map>
#include <vector>

#include "campaign/campaign.hpp"

namespace gwchi2 {

/// Every test's evaluator for the templates that triggered last, in bounded memory. An evaluator
/// that is prepared again gives the same bits.
class EvaluatorCache {
 public:
  static constexpr std::size_t most_bytes = 256 << 20;

  explicit EvaluatorCache(const Campaign& campaign) : campaign_(&campaign) {}

  /// Valid until the next call.
  [[nodiscard]] const std::vector<Evaluator>& at(const Template& h);

  /// The CPU time spent preparing.
  [[nodiscard]] double cpu_s() const { return cpu_s_; }

 private:
  struct Entry {
    std::size_t template_index;
    std::vector<Evaluator> evaluators;
    std::size_t bytes;
  };

  const Campaign* campaign_;
  std::list<Entry> entries_;  // most recently used first
  std::unordered_map<std::size_t, std::list<Entry>::iterator> by_template_;
  std::size_t bytes_ = 0;
  double cpu_s_ = 0;
};

}  // namespace gwchi2
