#include "ranking/limit/snr_law.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <numeric>

#include "ranking/limit/snr_integral.hpp"

namespace gwchi2 {
namespace {

struct PlacedDraw {
  double snr;
  double weight;
  std::size_t point;
  std::size_t group = 0;
};

/// Adds bins of 10% at most, over which the chance to be above x is linear in 1 / x.
void add_narrow_bins(const SnrBin& wide, std::vector<SnrBin>& bins) {
  if (wide.low < 1 || wide.high <= 1.1 * wide.low) return bins.push_back(wide);
  const double per_inverse = wide.share / (1 / wide.low - 1 / wide.high);
  for (double low = wide.low; low < wide.high;) {
    const double high = std::min(1.1 * low, wide.high);
    bins.push_back({low, high, per_inverse * (1 / low - 1 / high), wide.group});
    low = high;
  }
}

/// Bins draws that are in the order of their SNRs, and gives each its class, from 0. A bin's share
/// is its summed weight.
std::vector<SnrBin> bin_draws(std::vector<PlacedDraw>& draws) {
  constexpr std::size_t min_draws = 16;
  constexpr double min_width = 1.02;
  std::vector<SnrBin> bins;
  SnrBin bin{draws.front().snr, 0, 0, 0};
  double class_start = bin.low;
  for (std::size_t n = 0, first = 0; n < draws.size(); ++n) {
    draws[n].group = bin.group;
    bin.share += draws[n].weight;
    bin.high = draws[n].snr;
    const bool is_full = n + 1 - first >= min_draws && bin.high > min_width * bin.low + 0.01;
    if (n + 1 < draws.size() && (!is_full || n + min_draws >= draws.size())) continue;
    add_narrow_bins(bin, bins);
    const bool ends_class = bin.high > std::numbers::sqrt2 * std::max(class_start, 2.0);
    if (ends_class) class_start = bin.high;
    bin = {bin.high, 0, 0, bin.group + (ends_class ? 1 : 0)};
    first = n + 1;
  }
  return bins;
}

/// The summed weights of a population's draws.
struct DrawTally {
  RealMatrix of_both;
  std::vector<double> of_point;
  std::vector<double> of_class;
  double all = 0;

  DrawTally(const std::vector<PlacedDraw>& draws, std::size_t points, std::size_t classes)
      : of_both(points, classes), of_point(points), of_class(classes) {
    for (const PlacedDraw& draw : draws) {
      of_both(draw.point, draw.group) += draw.weight;
      of_point[draw.point] += draw.weight;
      of_class[draw.group] += draw.weight;
      all += draw.weight;
    }
  }

  /// The chance of a point within a class, pulled towards its chance in all classes as by `pull`
  /// more draws. A draw of weight `left_out` is taken away first.
  [[nodiscard]] double chance(std::size_t point, std::size_t group, double pull,
                              double left_out = 0) const {
    const double overall = (of_point[point] - left_out) / (all - left_out);
    return (of_both(point, group) - left_out + pull * overall) /
           (of_class[group] - left_out + pull);
  }
};

/// The pull under which the other draws best predict each one.
double best_pull(const std::vector<PlacedDraw>& draws, const DrawTally& tally) {
  double best = 1;
  double best_score = -std::numeric_limits<double>::infinity();
  for (const double pull : {1e9, 16384.0, 4096.0, 1024.0, 256.0, 64.0, 16.0, 4.0, 1.0}) {
    double score = 0;
    for (const PlacedDraw& draw : draws) {
      const bool is_alone = tally.of_point[draw.point] <= 1.001 * draw.weight;
      if (is_alone) continue;
      score += draw.weight * std::log(tally.chance(draw.point, draw.group, pull, draw.weight));
    }
    if (score <= best_score) continue;
    best = pull;
    best_score = score;
  }
  return best;
}

/// The law of one population.
SnrLaw law_of_draws(std::vector<PlacedDraw> draws, std::size_t points, bool has_tail) {
  std::ranges::stable_sort(draws, {}, &PlacedDraw::snr);
  SnrLaw law{bin_draws(draws)};
  const std::size_t drawn_classes = law.bins.back().group + 1;
  const DrawTally tally(draws, points, drawn_classes + 1);
  for (SnrBin& bin : law.bins) bin.share /= tally.of_class[bin.group];

  std::vector<double> weights = tally.of_class;
  if (const double loudest = std::max(draws.back().snr, 1.0); has_tail) {
    add_narrow_bins({loudest, std::max(loudest, SnrIntegral::max_snr), 1, drawn_classes}, law.bins);
    weights.back() = 1;
  }
  const double pull = best_pull(draws, tally);
  const double all = std::reduce(weights.begin(), weights.end());
  law.chances = {points, weights.size()};
  for (std::size_t point = 0; point < points; ++point) {
    for (std::size_t group = 0; group < weights.size(); ++group)
      law.chances(point, group) = weights[group] / all * tally.chance(point, group, pull);
  }
  return law;
}

}  // namespace

SnrLaw fit_snr_law(std::span<const DrawnShape> shapes, std::span<const std::size_t> nearest,
                   std::size_t points, std::span<const double> shares, bool has_tail) {
  std::vector<std::vector<PlacedDraw>> draws(shares.size());
  for (std::size_t n = 0; n < shapes.size(); ++n) {
    const DrawnShape& shape = shapes[n];
    if (shape.weight <= 0) continue;
    draws[shape.population].push_back(
        {std::min(shape.snr, SnrIntegral::max_snr), shape.weight, nearest[n]});
  }
  std::vector<SnrLaw> laws;
  std::size_t classes = 0;
  for (std::vector<PlacedDraw>& own : draws)
    classes += laws.emplace_back(law_of_draws(std::move(own), points, has_tail)).chances.columns();

  SnrLaw joined{.chances = {points, classes}};
  for (std::size_t population = 0, first = 0; population < laws.size(); ++population) {
    const auto& [bins, chances] = laws[population];
    for (const SnrBin& bin : bins)
      joined.bins.push_back({bin.low, bin.high, bin.share, first + bin.group});
    for (std::size_t point = 0; point < points; ++point) {
      for (std::size_t group = 0; group < chances.columns(); ++group)
        joined.chances(point, first + group) = shares[population] * chances(point, group);
    }
    first += chances.columns();
  }
  return joined;
}

}  // namespace gwchi2
