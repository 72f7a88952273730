#pragma once

#include <map>

#include "core/shared_work.hpp"
#include "ranking/learnt/parameters.hpp"

namespace gwchi2 {

/// All that the fit of a ranking needs.
struct FitProblem {
  /// A template that has a trigger. The other two are as in GroupSpans::Member.
  struct Member {
    std::size_t group;
    SpanPoint along;
    SpanPoint across;
  };

  std::vector<TrainingSet> sets;  ///< their template_index is a position in `members`
  std::vector<Member> members;
  std::vector<GroupStart> starts;
  std::vector<double> false_alarms_per_year;
  double snr = 0;  ///< about the thresholds'

  void serialize(auto& archive) { archive(sets, members, starts, false_alarms_per_year, snr); }
};

/// A trial's best trigger.
struct BestTrigger {
  double s;
  std::uint32_t position;  ///< in its set
};

/// The VolumeLoss of the groups' models, with each trial ranked by its best trigger. The ranks
/// share the sets in a fixed number of parts, so the bits do not depend on how many they are.
class FitObjective {
 public:
  /// The arguments must outlive it.
  FitObjective(const FitProblem& problem, SharedWork& work) : problem_(&problem), work_(&work) {}

  /// Every rank must make the same calls. `slopes` gets a model of derivatives for each group.
  [[nodiscard]] double operator()(std::span<const GroupModel> models,
                                  std::vector<GroupModel>& slopes);

  std::vector<std::vector<BestTrigger>> last;

 private:
  const FitProblem* problem_;
  SharedWork* work_;
};

/// The models with the least loss, given their priors. Every rank must call this.
[[nodiscard]] std::vector<GroupModel> fit_models(const FitProblem& problem, SharedWork& work);

}  // namespace gwchi2
