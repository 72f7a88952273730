#pragma once

#include "ranking/learnt/injections.hpp"

/// Few of a population's trials come near a search's threshold: of glitches, perhaps one in a
/// thousand. Training picks those that are likely to, and gives each the weight that undoes this.
namespace gwchi2 {

/// An injection that training will search, in noise of its own.
struct PlannedTrial {
  std::uint32_t source;
  std::uint32_t draw;
  double snr;
  double weight;    ///< as in a TrainingSet
  Trigger nearest;  ///< for a glitch: the loudest point of its unit shape, without noise
};

/// About the SNRs at which Gaussian noise alone gives the highest and the lowest of the rates.
[[nodiscard]] Interval threshold_snrs(const RankingBuildContext& context, const LearningGoal& goal);

/// The unit transient of a draw, where the campaign's trials have it.
[[nodiscard]] Vector placed_unit(const RankingBuildContext& context, const TrainingSource& source,
                                 std::uint64_t draw);

/// How far noise must move a glitch for it to pass as a signal of SNR `threshold`.
struct Disguise {
  /// `match` is the glitch's, with its best template.
  Disguise(double snr, double match, double threshold);

  double along_template;
  double against_rest;  ///< of the glitch, which is orthogonal to the template
};

/// About `count` trials from the sources of one kind. Every rank must make the same calls.
class TrialPlanner {
 public:
  /// The arguments must outlive it.
  TrialPlanner(const RankingBuildContext& context, const std::vector<TrainingSource>& sources,
               Interval thresholds)
      : context_(&context), sources_(&sources), thresholds_(thresholds) {}

  [[nodiscard]] std::vector<PlannedTrial> signals(TrialKind kind, std::size_t count) const;

  /// The `centres` are templates that stand for the bank.
  [[nodiscard]] std::vector<PlannedTrial> glitches(TrialKind kind, std::size_t count,
                                                   std::span<const std::size_t> centres) const;

 private:
  using Complete =
      std::function<void(const TrainingSource& source, std::span<PlannedTrial> trials)>;

  /// The first draws of each source of that kind, about `count` in all, with their plain weights.
  [[nodiscard]] std::vector<PlannedTrial> candidates(TrialKind kind, std::size_t count,
                                                     const Complete& complete) const;

  const RankingBuildContext* context_;
  const std::vector<TrainingSource>* sources_;
  Interval thresholds_;
};

}  // namespace gwchi2
