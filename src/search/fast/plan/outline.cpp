#include "search/fast/plan/outline.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "core/constants.hpp"

namespace gwchi2 {
namespace {

/// The share of a template's power that may be left out at its start, and in its ringdown.
constexpr float max_power_before = 1e-4F;
constexpr float max_power_after = 5e-4F;

/// The number of points that remain without the faint end of a ringdown.
std::size_t points_with_power(const Vector& h) {
  std::size_t end = h.size();
  for (float left = 0; end > 1 && left + std::norm(h[end - 1]) <= max_power_after;)
    left += std::norm(h[--end]);
  // An inspiral that ends abruptly is kept whole: it is strong at its end, where glitches can lie.
  const bool fades = 20 * std::norm(h[h.size() - 1]) < std::norm(h[end - 1]);
  return fades ? end : h.size();
}

/// The delay at sample k, as a share of the segment and so only up to a whole number. It is unknown
/// where h is zero.
std::optional<double> delay_in_periods(const Vector& h, std::size_t k) {
  const std::complex<double> turn =
      std::complex<double>(h[k]) * std::conj(std::complex<double>(h[k + 1]));
  return turn == 0.0 ? std::nullopt : std::optional(std::arg(turn) / two_pi);
}

Delays delays_of(const DataSpace& space, const SubBands& bands, const Vector& h) {
  const double period_s = space.grid().duration_s;
  const std::size_t last = std::max<std::size_t>(h.size(), 2) - 2;
  const double end_s = period_s * delay_in_periods(h, last).value_or(0);

  Delays delays_s(bands.size() + 1);
  double above_s = end_s;
  for (std::size_t edge = delays_s.size(); edge-- > 0;) {
    if (const auto periods = delay_in_periods(h, std::min(bands.edge(edge), last))) {
      // Lower frequencies come earlier, by less than a segment.
      constexpr double most_later = 0.1;
      above_s = period_s * (*periods - std::ceil(*periods - above_s / period_s - most_later));
    } else if (edge < bands.size()) {
      const double ratio =
          space.frequency_hz(bands.edge(edge + 1)) / space.frequency_hz(bands.edge(edge));
      above_s = end_s + (above_s - end_s) * std::pow(ratio, 8.0 / 3);
    }
    delays_s[edge] = above_s;
  }
  return delays_s;
}

}  // namespace

Outline::Outline(const DataSpace& space, const SubBands& bands, const FitGrid& grid,
                 const Template& h)
    : index(h.index()),
      thinned(grid.thinned(h.vector())),
      norms(bands.norms(h.vector())),
      effective_end(std::min(h.vector().size(), grid.step() * points_with_power(thinned))),
      delays_s(delays_of(space, bands, h.vector())) {
  for (float before = 0; first_edge + 1 < norms.size(); ++first_edge) {
    before += norms[first_edge] * norms[first_edge];
    if (before > max_power_before) break;
  }
}

Interval Outline::delays_after(const Delays& other, const SubBands& bands, std::size_t reach,
                               double limit_s) const {
  const std::size_t end = std::min(reach, effective_end);
  const double first_s = delays_s[first_edge] - other[first_edge];
  Interval range{first_s, first_s};
  for (std::size_t edge = first_edge + 1;
       bands.edge(edge - 1) < end && std::max(range.high, -range.low) <= limit_s; ++edge) {
    const double delay_s = delays_s[edge] - other[edge];
    range = {std::min(range.low, delay_s), std::max(range.high, delay_s)};
  }
  return range;
}

}  // namespace gwchi2
