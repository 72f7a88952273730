#pragma once

#include "core/shared_work.hpp"
#include "ranking/learnt/member_fibres.hpp"

namespace gwchi2 {

/// All that the fit of a ranking needs.
struct FitProblem {
  std::vector<TrainingSet> sets;    ///< their template_index is a position in `members`
  std::vector<SpanMember> members;  ///< the templates that have triggers
  std::vector<GroupStart> starts;
  std::vector<double> false_alarms_per_year;
  double snr = 0;  ///< about the thresholds'
};

/// The VolumeLoss of the groups' models, with each trial ranked by its best trigger. `slopes` gets
/// its derivatives. Every rank must call this. They share the sets in a fixed number of parts, so
/// the bits do not depend on how many they are.
[[nodiscard]] double volume_loss_of(const FitProblem& problem, std::span<const GroupModel> models,
                                    SharedWork& work, std::vector<GroupModel>& slopes);

/// The models with the least loss, given their priors. Every rank must call this.
[[nodiscard]] std::vector<GroupModel> fit_models(const FitProblem& problem, SharedWork& work);

}  // namespace gwchi2
