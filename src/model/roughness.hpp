#pragma once

#include <array>
#include <vector>

#include "core/random.hpp"
#include "model/glitch.hpp"

namespace gwchi2 {

/// Makes a transient stray from its model, as real glitches do. A share r of its energy moves into
/// a random part that is orthogonal to it:
///
///     g -> sqrt(1 - r) g + sqrt(r) u,    u ~ (B - (B g, g)) g,    B(f) = sum_j w_j bump_j(f)
///
/// The seven bumps are Gaussians in ln f, of width 0.4, evenly spaced from one end of the band to
/// the other. Their weights are complex and normal.
class Roughness {
 public:
  explicit Roughness(const DataSpace& space);

  /// `whole` is the transient over the whole band, and `part` is its start. One that lies in a
  /// single sample has no such part, and stays as it is.
  [[nodiscard]] TransientPart applied(TransientPart part, const Vector& whole, double share,
                                      const RandomStream& random) const;

 private:
  static constexpr std::size_t count = 7;

  std::vector<std::array<double, count>> bumps_;  // at each sample
};

}  // namespace gwchi2
