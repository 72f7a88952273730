#include "ranking/limit/point_filter.hpp"

#include <algorithm>
#include <cmath>

#include "core/constants.hpp"
#include "space/vector_parts.hpp"

namespace gwchi2 {

PointFilter::TimeGrid PointFilter::time_grid(const Mixture& mixture, const DataSpace& space,
                                             Interval times_s) {
  // 2 pi times the bandwidth times the step. A power falls by 3% in half such a step, and
  // PowerPeak restores nearly all of that.
  constexpr double step_rad = 0.35;
  const double duration_s = space.grid().duration_s;
  const double share = std::min((times_s.high - times_s.low) / duration_s, 1.0);
  const double wanted = two_pi * mixture.bandwidth_hz * duration_s / step_rad;
  const std::size_t samples = mixture.basis.columns();
  const double steps = std::max(wanted, static_cast<double>(samples));

  // A transform gives half as many times as its size. Long stretches take several.
  const std::size_t zoom =
      LaneFft::size_for(static_cast<std::size_t>(std::min(2.1 * share, 0.25) * steps));
  const std::size_t usable = zoom - ZoomFft::width;
  const std::size_t period =
      zoom * std::max(static_cast<std::size_t>(std::lround(wanted / static_cast<double>(zoom))),
                      (samples + usable - 1) / usable);
  const double step_s = duration_s / static_cast<double>(period);
  const double times = std::max(std::round(share * static_cast<double>(period)), 1.0);
  return {zoom, period, static_cast<std::size_t>(times), step_s,
          times_s.at(0.5) - step_s * (times - 1) / 2};
}

PointFilter::PointFilter(const Mixture& mixture, const DataSpace& space, Interval times_s)
    : fixed_(std::make_shared<const Fixed>(
          Fixed{space, in_lanes(mixture.basis), mixture.basis.columns(), in_lanes(mixture.points),
                mixture.points.rows(), mixture.scouts, mixture.scout_match})),
      grid_(time_grid(mixture, space, times_s)),
      fft_(grid_.period, 0, grid_.zoom),
      series_(grid_.zoom / 2),
      coordinates_(grid_.times, mixture.basis.rows()) {}

void PointFilter::filter_times(const Vector& data, std::size_t first, std::size_t count) {
  // The basis takes the place of the transform's spectra, and the data that of its filter. So the
  // result is conjugated, and runs backwards in time.
  const std::size_t last = first + count - 1;
  const std::size_t centre = last - count / 2;
  const Vector moved =
      fixed_->space.delayed(data, -grid_.first_s - static_cast<double>(centre) * grid_.step_s);
  std::size_t column = 0;
  for (const LaneSeries& block : fixed_->basis) {
    fft_.correlate(block, VectorParts::view(moved), std::min(fixed_->samples, moved.size()), count,
                   series_.sample(0));
    const std::size_t lanes = std::min(block.lanes(), coordinates_.columns() - column);
    for (std::size_t n = 0; n < count; ++n) {
      for (std::size_t lane = 0; lane < lanes; ++lane)
        coordinates_(last - n, column + lane) = std::conj(series_.at(n, lane));
    }
    column += lanes;
  }
}

double PointFilter::load(const Vector& data) {
  const std::size_t together = grid_.zoom / 2;
  for (std::size_t first = 0; first < times(); first += together)
    filter_times(data, first, std::min(together, times() - first));

  of_scouts_.assign(times(), 0);
  for (std::size_t block = 0; block * series_.lanes() < fixed_->scouts; ++block) {
    squared_overlaps(fixed_->point_blocks[block], coordinates_.values(), coordinates_.columns(),
                     powers_);
    for (std::size_t n = 0; n < times(); ++n)
      of_scouts_[n] = std::max(of_scouts_[n], std::ranges::max(powers_[n]));
  }
  return std::ranges::max(of_scouts_);
}

void PointFilter::keep_above(double snr) {
  // A scout has the share `match` of its point's SNR, give or take noise. Using the square leaves
  // room for transients that are unlike both.
  const double square = std::pow(fixed_->scout_match, 2);
  const double min_power = std::pow(std::max(square * snr - std::sqrt(1 - square), 0.0), 2);
  const auto is_loud = [&](std::size_t n) { return n < times() && of_scouts_[n] >= min_power; };
  const auto add_zeros = [&] {
    kept_.resize(kept_.size() + coordinates_.columns());
    kept_times_.push_back(times());
  };
  kept_.clear();
  kept_times_.clear();
  for (std::size_t n = 0; n < times(); ++n) {
    if (!is_loud(n - 1) && !is_loud(n) && !is_loud(n + 1)) continue;
    if (kept_times_.empty() || kept_times_.back() + 1 != n) add_zeros();
    kept_.insert(kept_.end(), coordinates_.row(n).begin(), coordinates_.row(n).end());
    kept_times_.push_back(n);
  }
  add_zeros();
}

std::span<const PerLane> PointFilter::powers(std::size_t first) {
  squared_overlaps(fixed_->point_blocks[first / series_.lanes()], kept_, coordinates_.columns(),
                   powers_);
  return powers_;
}

double PointFilter::time_s(std::size_t row) const {
  return grid_.first_s + static_cast<double>(kept_times_[row]) * grid_.step_s;
}

PowerPeak PowerPeak::through(float before, float middle, float after) {
  constexpr float max_bend = 3;
  if (!(before > 0 && after > 0)) return {middle};
  const float rise = std::log(middle / before);
  const float fall = std::log(middle / after);
  const float bend = rise + fall;
  if (!(bend > 0 && bend < max_bend)) return {middle};
  return {middle * std::exp((rise - fall) * (rise - fall) / (8 * bend)), bend};
}

PerLane greatest_powers(std::span<const PerLane> powers) {
  PerLane greatest{};
  for (const PerLane& row : powers) {
    for (std::size_t lane = 0; lane < max_lanes; ++lane)
      greatest[lane] = row[lane] > greatest[lane] ? row[lane] : greatest[lane];
  }
  return greatest;
}

}  // namespace gwchi2
