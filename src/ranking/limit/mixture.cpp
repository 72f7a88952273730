#include "ranking/limit/mixture.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "ranking/limit/shape_points.hpp"

namespace gwchi2 {
namespace {

/// Looks for the first two harmonics, as of phases that gather at 0 and pi.
bool is_phase_uniform(const ShapeSample& sample, std::size_t population) {
  std::complex<double> first;
  std::complex<double> second;
  double count = 0;
  for (const DrawnShape& shape : sample.shapes) {
    if (shape.population != population || shape.phase_rad == 0) continue;  // 0 without an overlap
    first += std::polar(1.0, shape.phase_rad);
    second += std::polar(1.0, 2 * shape.phase_rad);
    ++count;
  }
  // Uniform phases pass this with a chance of 2 exp(-16).
  return std::max(std::norm(first), std::norm(second)) < 16 * count;
}

/// `before` is the shortfall with half as many points.
PopulationFit held_out_fit(const ShapeSample& sample, const ShapePoints& points,
                           std::size_t population, double before, double tolerance) {
  double weights = 0;
  double missed = 0;
  double relative = 0;
  for (std::size_t n = sample.fitted; n < sample.shapes.size(); ++n) {
    const DrawnShape& shape = sample.shapes[n];
    if (shape.population != population) continue;
    weights += shape.weight;
    missed += shape.weight * std::pow(points.missed(n), 2);
    relative += shape.weight * std::pow(points.missed(n) / shape.resemblance.difference, 2);
  }
  const double shortfall = std::sqrt(relative / weights);
  double needed = 0;
  if (!(shortfall <= tolerance)) {
    const double doublings = std::log(shortfall / tolerance) / std::log(before / shortfall);
    needed = shortfall < before ? static_cast<double>(points.points().rows()) * std::exp2(doublings)
                                : std::numeric_limits<double>::infinity();
  }
  return {std::sqrt(missed / weights), shortfall, needed, is_phase_uniform(sample, population)};
}

std::vector<PopulationFit> grow_until_converged(const ShapeSample& sample, ShapePoints& points,
                                                const MixtureRequest& request) {
  // Fewer points than this cost little, so they aim well within the tolerance. They also tell
  // little of how many are needed.
  constexpr std::size_t many_points = 256;
  const auto is_settled = [](const PopulationFit& fit) {
    return fit.points_needed == 0 || fit.points_needed > 16 * MixtureRequest::point_limit;
  };
  const std::size_t most = std::min(request.max_points, sample.fitted / 2);
  std::vector<PopulationFit> fits(sample.populations, {.shortfall = 1});
  for (std::size_t count = std::min<std::size_t>(16, (most + 1) / 2);;
       count = std::min(2 * count, most)) {
    points.grow_to(count);
    for (std::size_t index = 0; index < fits.size(); ++index)
      fits[index] = held_out_fit(sample, points, index, fits[index].shortfall, request.tolerance);
    const double worst = std::ranges::max(fits, {}, &PopulationFit::shortfall).shortfall;
    if (count == most || worst <= request.tolerance / 3) return fits;
    if (count >= many_points && std::ranges::all_of(fits, is_settled)) return fits;
  }
}

/// Gives the mixture its points, with the scouts first. Returns the new place of each.
std::vector<std::size_t> put_scouts_first(const FloatRows& points, Mixture& mixture) {
  constexpr double wanted_match = 0.9;
  const std::size_t count = points.rows();
  std::vector<std::size_t> places(count, count);
  std::vector<float> matches(count);  // with the nearest scout; above 1 for a scout itself
  std::size_t next = 0;
  // Each scout is the point that those before it match least.
  while (next < count && (next % max_lanes != 0 || std::ranges::min(matches) < wanted_match)) {
    const auto scout =
        static_cast<std::size_t>(std::ranges::min_element(matches) - matches.begin());
    for (std::size_t n = 0; n < count; ++n)
      matches[n] = std::max(matches[n], std::abs(overlap_of(points.row(n), points.row(scout))));
    matches[scout] = 2;
    places[scout] = next++;
  }
  mixture.scouts = next;
  mixture.scout_match = std::min(std::ranges::min(matches), 1.0F);
  mixture.points = {count, points.columns()};
  for (std::size_t n = 0; n < count; ++n) {
    if (places[n] == count) places[n] = next++;
    std::ranges::copy(points.row(n), &mixture.points(places[n], 0));
  }
  return places;
}

}  // namespace

Mixture fit_mixture(const ShapeSample& sample, const MixtureRequest& request) {
  ShapePoints points(sample, request.seed);
  Mixture mixture{.basis = sample.basis, .fits = grow_until_converged(sample, points, request)};
  const std::vector<std::size_t> places = put_scouts_first(points.points(), mixture);

  std::vector<std::size_t> nearest(sample.shapes.size());
  double importance = 0;
  for (std::size_t n = 0; n < nearest.size(); ++n) {
    const DrawnShape& shape = sample.shapes[n];
    nearest[n] = places[points.nearest(n)];
    importance += shape.importance();
    mixture.bandwidth_hz += shape.importance() * shape.bandwidth_hz;
    mixture.lags_s = {std::min(mixture.lags_s.low, shape.resemblance.lag_s),
                      std::max(mixture.lags_s.high, shape.resemblance.lag_s)};
  }
  mixture.bandwidth_hz /= importance;
  mixture.law =
      fit_snr_law(sample.shapes, nearest, places.size(), request.shares, request.has_tail);
  return mixture;
}

}  // namespace gwchi2
