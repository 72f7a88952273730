#pragma once

#include <list>
#include <memory>
#include <unordered_map>
#include <vector>

#include "chi2/assembly.hpp"
#include "core/resources.hpp"

namespace gwchi2 {

/// What it has cost to prepare one test, for some templates.
struct PreparationCost {
  double templates = 0;
  double cpu_s = 0;
  double bytes = 0;
};

/// The sums so far over all of this thread's caches, by the test's index.
[[nodiscard]] inline std::vector<PreparationCost>& preparation_costs() {
  thread_local std::vector<PreparationCost> costs;
  return costs;
}

/// The tests, prepared for the templates at which they were last needed, in bounded memory. A test
/// that is prepared again gives the same bits.
template <class Test>
class PreparedCache {
 public:
  using Tests = std::vector<std::unique_ptr<Test>>;
  using Ready = decltype(std::declval<Test>().prepare(std::declval<Template>()));

  static constexpr std::size_t max_bytes = 256 << 20;

  /// The tests must outlive the cache.
  explicit PreparedCache(const Tests& tests) : tests_(&tests) {}

  /// The number of samples that a trial's data need: neither the bank nor a test looks past them.
  [[nodiscard]] std::size_t reach(const Bank& bank) const {
    std::size_t reach = bank.reach();
    for (const auto& test : *tests_) reach = std::max(reach, test->reach());
    return reach;
  }

  /// Valid until the next call.
  [[nodiscard]] const Ready& at(const Template& h, std::size_t test) {
    const std::size_t key = h.index() * tests_->size() + test;
    if (const auto found = by_key_.find(key); found != by_key_.end()) {
      entries_.splice(entries_.begin(), entries_, found->second);
      return entries_.front().evaluator;
    }

    const double start_s = thread_cpu_s();
    Entry entry{key, (*tests_)[test]->prepare(h)};
    for (bytes_ += entry.bytes(); bytes_ > max_bytes && !entries_.empty(); entries_.pop_back()) {
      bytes_ -= entries_.back().bytes();
      by_key_.erase(entries_.back().key);
    }
    entries_.push_front(std::move(entry));
    by_key_[key] = entries_.begin();
    count(test, thread_cpu_s() - start_s, entries_.front().bytes());
    return entries_.front().evaluator;
  }

  /// The CPU time spent preparing.
  [[nodiscard]] double cpu_s() const { return cpu_s_; }

 private:
  struct Entry {
    std::size_t key;
    Ready evaluator;

    [[nodiscard]] std::size_t bytes() const {
      constexpr std::size_t overhead_bytes = 512;
      return evaluator.bytes + overhead_bytes;
    }
  };

  void count(std::size_t test, double cpu_s, std::size_t bytes) {
    cpu_s_ += cpu_s;
    std::vector<PreparationCost>& costs = preparation_costs();
    costs.resize(std::max(costs.size(), test + 1));
    ++costs[test].templates;
    costs[test].cpu_s += cpu_s;
    costs[test].bytes += static_cast<double>(bytes);
  }

  const Tests* tests_;
  std::list<Entry> entries_;  // most recently used first
  std::unordered_map<std::size_t, typename std::list<Entry>::iterator> by_key_;
  std::size_t bytes_ = 0;
  double cpu_s_ = 0;
};

using EvaluatorCache = PreparedCache<Statistic>;

}  // namespace gwchi2
