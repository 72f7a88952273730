#pragma once

#include "campaign/campaign.hpp"
#include "campaign/trial/rows.hpp"

namespace gwchi2 {

/// Runs trials, whatever the detectors: draws an injection, scales it, searches the data, ranks
/// its triggers, and evaluates every test at the loudest point. It holds working memory, so a
/// thread needs its own.
///
/// A batch may have at most max_lanes trials, since all their data are held at once.
class TrialRunner : public RowMaker {
 public:
  /// The campaign must outlive the runner.
  TrialRunner(const Campaign& campaign, SharedWork& work, const EngineKind& engine);
  TrialRunner(const Campaign& campaign, SharedWork& work)
      : TrialRunner(campaign, work, *campaign.spec().search.engine) {}

  /// Draws the trials, and finds the norm of each injection.
  [[nodiscard]] std::vector<Outcome> injected(const Batch& batch);
  /// The same, and then finds each trigger, and the best under each ranking.
  /// A trial with no point above `min_snr`, which is at most the threshold, may get any point.
  [[nodiscard]] std::vector<Outcome> searched(const Batch& batch, double min_snr = 0);
  /// Likewise for trials that need not follow one another.
  [[nodiscard]] std::vector<Outcome> searched(const Population& population,
                                              std::span<const std::uint64_t> trials,
                                              double min_snr);
  /// The same, and then runs the tests of the trials that are not skipped. The rows are as their
  /// RowLayout has them.
  [[nodiscard]] std::vector<double> rows(const Batch& batch) override;

  /// It measures even a trial that rows() skips.
  [[nodiscard]] Replay replay(std::size_t population, std::uint64_t trial);
  [[nodiscard]] double setup_cpu_s() const override { return search_->setup_cpu_s(); }

 private:
  [[nodiscard]] std::vector<Outcome> with_triggers(const Population& population,
                                                   std::vector<Outcome> outcomes, double min_snr);

  const CampaignSpec* spec_;
  std::unique_ptr<BatchSearch> search_;
  std::vector<RowLayout> layouts_;  // by population
};

/// Marks an outcome as skipped, and leaves it no tests, if the config asks that of it.
void skip_if_below_threshold(const CampaignSpec& spec, std::size_t population, Outcome& outcome);

}  // namespace gwchi2
