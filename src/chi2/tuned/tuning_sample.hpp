#pragma once

#include <vector>

#include "chi2/tuned/training.hpp"
#include "chi2/tuned/trigger_cloud.hpp"
#include "chi2/tuned/tuned_fibres.hpp"
#include "chi2/tuned/tuning_span.hpp"

namespace gwchi2 {

/// What the samples of all the groups are made with.
struct SampleSource {
  const Bank& bank;
  const TemplateGroups& groups;
  const TunedTest& fallback;
  TrainingTrials& trials;
};

/// The training triggers for which a template of one group was the loudest.
struct GroupTriggers {
  /// With fewer glitches than this, the group takes the fallback test.
  static constexpr std::size_t min_glitches = 48;

  std::size_t group = 0;
  std::vector<TrainingTrigger> glitches;
  std::vector<TrainingTrigger> signals;

  /// The span made from its first glitches. It is orthogonal to the centre's signals.
  [[nodiscard]] TuningSpan span(const SampleSource& source) const;
};

/// The values that the fallback test gave some triggers.
struct FallbackValues {
  std::vector<double> chi2;
  int dof = 0;
  double weight = 0;  ///< as in TriggerCloud

  [[nodiscard]] double share() const { return weight * static_cast<double>(chi2.size()); }
  /// The part of share() under the threshold, with a slightly smoothed step.
  [[nodiscard]] double passing(double threshold) const;

  void serialize(auto& archive) { archive(chi2, dof, weight); }
};

/// The data that one group's fibre is fitted to. With too few glitches, the clouds are empty.
struct TuningSample {
  TriggerCloud glitches;
  TriggerCloud held_out;  ///< other glitches, which shape neither the span nor the fibre
  TriggerCloud signals;
  FallbackValues fallback_glitches;
  FallbackValues fallback_signals;

  /// Each weight is 1 over the whole bank's number of such triggers.
  [[nodiscard]] static TuningSample collect(const GroupTriggers& triggers,
                                            const SampleSource& source, double glitch_weight,
                                            double signal_weight);

  void serialize(auto& archive) {
    archive(glitches, held_out, signals, fallback_glitches, fallback_signals);
  }
};

}  // namespace gwchi2
