#pragma once

#include <complex>
#include <vector>

#include "chi2/tuned/tuned_fibres.hpp"
#include "chi2/tuned/tuning_span.hpp"

namespace gwchi2 {

/// Shows the triggers of one template to its group's centre, so that the group can pool them.
///
/// The template's test sees the centre's probes once they are moved to it, projected off its own
/// signals and normalised. So the data are projected off those signals, and moved the other way.
class MemberView {
 public:
  /// The bank must outlive the view. `fallback` gives the signals.
  MemberView(const Bank& bank, const TemplateGroups& groups, const TunedTest& fallback,
             std::size_t index);

  /// Data with a trigger of this template at t = 0 and phase 0, as the centre's probes meet them.
  [[nodiscard]] Vector at_centre(Vector x) const;

  /// Projection shortens the span's axes. This matrix G^(-1/2), for their Gram matrix G, turns the
  /// coordinates of at_centre(x) into those along the nearest orthonormal axes. It is empty for the
  /// centre itself, which needs none.
  [[nodiscard]] RealMatrix normaliser(const TuningSpan& span) const;

 private:
  [[nodiscard]] Vector moved(Vector x) const;

  const DataSpace* space_;
  double lag_s_;
  std::complex<double> turn_ = 1;
  std::vector<Vector> signals_;  // none for the centre
};

}  // namespace gwchi2
