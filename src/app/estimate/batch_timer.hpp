#pragma once

#include "app/estimate/engine_sample.hpp"
#include "campaign/trial/outcome.hpp"
#include "chi2/prepared_cache.hpp"

namespace gwchi2 {

/// What some batches of trials or segments took on the rehearsal's clock, less preparing tests.
class BatchTimes {
 public:
  /// Times one more batch, and returns its rows.
  std::vector<double> add(RowMaker& maker, const Batch& batch, const Rehearsal& rehearsal,
                          const EngineSample& engine);

  [[nodiscard]] double rows() const { return rows_; }
  /// The time of `count` rows, in batches that are as full as they can be.
  [[nodiscard]] double cpu_s(double count) const;
  [[nodiscard]] double visits(double count) const { return visits_ * count / rows_; }
  [[nodiscard]] double values(double count) const { return values_ * count / rows_; }

 private:
  double rows_ = 0;
  double passes_ = 0;       // through the bank
  double rows_s_ = 0;       // the time that grows with the rows
  double templates_s_ = 0;  // and that which grows with the passes
  double rows_per_pass_ = 1;
  double visits_ = 0;
  double values_ = 0;
};

/// How a run will use its tests.
struct TestUse {
  double loudest = 0;            ///< the number of loudest points that all tests are run at
  double loudest_templates = 0;  ///< and of distinct templates among them
  double visits = 0;             ///< the number of triggers that rankings are given
  double caches = 1;             ///< one for each detector that is searched alone
  std::size_t config_tests = 0;  ///< the other tests are the rankings' own
};

/// What a run spends on preparing tests for its templates.
struct Preparation {
  double cpu_s = 0;
  double cache_bytes = 0;
  double saved_bytes = 0;  ///< in its run folder
  std::size_t templates_timed = 0;
};

/// From all that this thread has prepared. `first` is what preparation_costs() held after the first
/// batch, which also pays for starting libraries.
[[nodiscard]] Preparation preparation_for(const TestUse& use,
                                          std::span<const PreparationCost> first,
                                          const Rehearsal& rehearsal, const EngineSample& engine);

/// The number of distinct values in `draws` from `choices` that are equally likely.
[[nodiscard]] double distinct_among(double draws, double choices);

}  // namespace gwchi2
