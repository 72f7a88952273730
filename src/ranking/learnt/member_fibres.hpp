#pragma once

#include "ranking/learnt/parameters.hpp"

namespace gwchi2 {

/// How a template lies beside its group's span.
struct SpanMember {
  std::size_t group;
  double phase_rad;  ///< by which it is turned from the group's centre
  SpanPoint along;   ///< the template's own coordinates
  SpanPoint across;  ///< and those of i times it
};

/// A group's fibres, as one of its members has them: projected off it, and made orthonormal again.
///
/// In noise, the coordinates y of a trigger have the covariance C = 1 - a a^T - b b^T, where a and
/// b are the template's own. For a fibre with the directions W,
///
///     chi^2 = |u|^2,    u = N W y,    N = (W C W^T)^(-1/2),    d chi^2 / dW = 2 N u (y - C W^T N
///     u)^T
class MemberFibres {
 public:
  /// Both must outlive it.
  MemberFibres(const SpanMember& member, const GroupModel& model);

  [[nodiscard]] double log_odds(const TrainingSet::Trigger& trigger) const;

  /// No less than that, and far cheaper.
  [[nodiscard]] double ceiling(const TrainingSet::Trigger& trigger) const {
    return model_->formula.ceiling(trigger.inputs[LogOdds::snr],
                                   trigger.inputs[LogOdds::production]);
  }

  /// Adds `factor` times the derivatives of the log odds to the slopes of the member's group.
  void add_slopes(const TrainingSet::Trigger& trigger, double factor,
                  std::span<GroupModel> slopes) const;

 private:
  using Projected = std::array<float, GroupModel::total_dof>;

  [[nodiscard]] Projected projected(const TrainingSet::Trigger& trigger) const;
  [[nodiscard]] static LogOdds::Inputs inputs_of(const TrainingSet::Trigger& trigger,
                                                 const Projected& u);
  void add_fibre_slopes(std::size_t fibre, const SpanPoint& y, const Projected& u, double by_chi2,
                        GroupModel& slopes) const;

  const SpanMember* member_;
  const GroupModel* model_;
  std::array<RealMatrix, LogOdds::fibre_count> normalisers_;  // N
  std::array<Projected, span_size> columns_{};                // of N W
};

}  // namespace gwchi2
