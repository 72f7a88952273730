#pragma once

#include "gwchi2/data_space.hpp"

namespace gwchi2 {

/// A quick guess at the match of two templates, which needs no search over their lag.
///
/// A delay turns h(f + gap) conj(h(f)) by the same angle at every f. So similar templates have
/// similar such products whatever their lag, and a few frequencies are enough to show it. The guess
/// bounds nothing: it only tells which matches are worth finding first.
class Likeness {
 public:
  /// For templates that end by sample `reach`, with a bandwidth of about `bandwidth` samples.
  Likeness(std::size_t reach, double bandwidth);

  /// Those products, as a short unit vector whose moduli follow the template's.
  [[nodiscard]] Vector sketch(const Vector& h) const;

  /// From 0 to 1, for two sketches.
  [[nodiscard]] static double of(const Vector& a, const Vector& b);

 private:
  std::size_t gap_;
  std::size_t stride_;
};

}  // namespace gwchi2
