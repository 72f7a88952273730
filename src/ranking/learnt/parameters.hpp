#pragma once

#include <span>

#include "numeric/linalg/dense.hpp"
#include "ranking/learnt/training_set.hpp"

namespace gwchi2 {

/// One group's fibres and formula, or the derivatives of the loss with respect to them.
struct GroupModel {
  /// The dimension of each fibre.
  static constexpr std::array<std::size_t, LogOdds::fibre_count> dofs{2, 2, 4, 8};
  static constexpr std::size_t total_dof = dofs[0] + dofs[1] + dofs[2] + dofs[3];

  LogOdds formula;
  /// Points of the group's span. Each fibre in turn is spanned by the next of these.
  std::array<std::array<double, span_size>, total_dof> directions;

  /// Those of one fibre, as rows.
  [[nodiscard]] RealMatrix fibre(std::size_t index) const;
  [[nodiscard]] static std::size_t first_direction(std::size_t fibre);
};

/// Where the fit of one group starts.
struct GroupStart {
  RealMatrix by_use;            ///< as in GroupSpans::Span
  std::array<double, 2> place;  ///< groups that are under 1 apart here are alike
};

/// The numbers that the optimiser moves, and the groups' models that follow from them. They start
/// at 0, and each has a prior of unit variance.
///
/// A coefficient is the sum of a part for the whole bank, a part that is smooth over it, and a part
/// of the group's own. So a group that has few triggers takes after its neighbours. The
/// coefficients of the SNR and of the tests are fitted by their logarithms, so they keep their
/// signs: a higher chi^2 never raises a trigger's rank.
class Parameters {
 public:
  Parameters(std::vector<GroupStart> starts, double threshold_snr);

  [[nodiscard]] std::size_t size() const;
  [[nodiscard]] std::vector<GroupModel> models(std::span<const double> x) const;

  /// From the derivatives with respect to the `models` of x, those with respect to x.
  void write_gradient(std::span<const GroupModel> models, std::span<const GroupModel> slopes,
                      std::span<double> gradient) const;

 private:
  /// A coefficient that is fitted.
  struct Free {
    std::size_t term;
    std::size_t input;
    double start;
  };

  std::vector<GroupStart> starts_;
  LogOdds::Inputs typical_{};  // the offsets are fitted at these inputs
  std::vector<Free> free_;
  RealMatrix mixing_;  // a row for each group: how much it takes of each part
};

}  // namespace gwchi2
