#include "search/fast/plan/crossover.hpp"

#include <algorithm>
#include <cmath>

#include "core/constants.hpp"
#include "core/interval.hpp"

namespace gwchi2 {
namespace {

double low_weight(std::size_t reach, double k) {
  const auto start = static_cast<double>(Crossover::start_for(reach));
  const double fraction = (k - start) / (static_cast<double>(reach) - start);
  return (1 + std::cos(pi * std::clamp(fraction, 0.0, 1.0))) / 2;
}

/// The place among a Vector's samples from which to count phases. The mean loss of a chirp grows
/// with the squares of the distances from it, and the scatter with their fourth powers. Both
/// matter, so it has the least sum of their cubes.
double best_origin(const Vector& low_band, std::size_t step) {
  const auto slope_at = [&](double origin) {
    double sum = 0;
    for (std::size_t point = 0; point < low_band.size(); ++point) {
      const double distance = origin - static_cast<double>(point);
      sum += std::norm(low_band[point]) * distance * std::abs(distance);
    }
    return sum;
  };
  Interval points{0, static_cast<double>(low_band.size())};
  while (points.high - points.low > 1)
    (slope_at(points.at(0.5)) > 0 ? points.high : points.low) = points.at(0.5);
  return points.at(0.5) * static_cast<double>(step);
}

/// What is kept of a wave of the low band, at any place k among a Vector's samples.
struct Sampling {
  const Baseband& baseband;
  double origin;  ///< the place from which phases are counted

  [[nodiscard]] double kept_at_samples(double k) const {
    return std::cos(pi * (k - origin) / static_cast<double>(baseband.size()));
  }

  /// Between a sample and a midpoint, whose error counts by half, or at the midpoint itself.
  [[nodiscard]] double kept_at_midpoints(double k) const {
    // Outside the band, where only a block's sharp ends leak, the midpoints may be all wrong.
    const bool is_inside = k >= 0 && k < static_cast<double>(baseband.reach());
    const auto sample = static_cast<std::size_t>(std::max(k, 0.0));
    const double error = is_inside ? baseband.midpoint_error(sample, sample) : 1;
    return std::min(kept_at_samples((k + origin) / 2) - error / 2, 1 - error);
  }

  [[nodiscard]] float own_loss(double k) const {
    return static_cast<float>(std::max(
        1 - kept_at_samples(k), (1 - kept_at_midpoints(k)) / double{Crossover::midpoint_share}));
  }

  [[nodiscard]] SplitTests<float> mean_losses(Interval samples) const {
    const auto of = [&](const auto& kept) {
      constexpr int steps = 8;
      double sum = 0;
      for (int step = 0; step < steps; ++step) {
        const double k = samples.at((step + 0.5) / steps);
        sum += std::pow(1 - low_weight(baseband.reach(), k) * kept(k), 2);
      }
      return static_cast<float>(std::sqrt(sum / steps));
    };
    return {of([&](double k) { return kept_at_samples(k); }),
            of([&](double k) { return kept_at_midpoints(k); }), of([](double /*k*/) { return 1; })};
  }
};

}  // namespace

Crossover::Crossover(const SubBands& bands, const FitGrid& grid, const Baseband& baseband,
                     const LaneFft& block_fft)
    : reach_(baseband.reach()), weights_(grid.points_in(reach_)), block_losses_(block_fft.size()) {
  for (std::size_t point = 0; point < weights_.size(); ++point)
    weights_[point] =
        static_cast<float>(low_weight(reach_, static_cast<double>(point * grid.step())));

  const Sampling sampling{baseband, best_origin(low_band(grid.amplitude()), grid.step())};
  for (std::size_t band = 0; band < bands.size(); ++band) {
    const Interval samples{static_cast<double>(bands.edge(band)),
                           static_cast<double>(bands.edge(band + 1))};
    losses_.push_back(sampling.mean_losses(samples));
    tail_shares_.push_back(static_cast<float>(1 - low_weight(reach_, samples.high)));
    const double last = std::min(samples.high, static_cast<double>(reach_ - 1));
    own_losses_.push_back(static_cast<float>(low_weight(reach_, samples.low)) *
                          std::max(sampling.own_loss(samples.low), sampling.own_loss(last)));
  }

  const auto block = static_cast<std::int64_t>(block_fft.size());
  const double step = static_cast<double>(baseband.size()) / static_cast<double>(block);
  for (std::int64_t q = -block / 2; q < block / 2; ++q) {
    block_losses_[block_fft.position(q)] =
        sampling.own_loss(static_cast<double>(baseband.centre()) + static_cast<double>(q) * step);
  }
}

Vector Crossover::low_band(const Vector& h) const {
  Vector low(std::min(h.size(), weights_.size()));
  for (std::size_t point = 0; point < low.size(); ++point)
    low.set(point, weights_[point] * h[point]);
  return low;
}

}  // namespace gwchi2
