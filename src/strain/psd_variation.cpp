#include "strain/psd_variation.hpp"

#include <cmath>
#include <numeric>

namespace gwchi2 {
namespace {

constexpr std::size_t cells_per_s = 4;
constexpr std::size_t cells_averaged = 8 * cells_per_s;

std::vector<double> mean_squares(const TimeSeries& series, Interval gps) {
  std::vector<double> cells;
  const auto position = [&](std::size_t cell) {
    return series.samples.begin() +
           series.index_of(gps.low + static_cast<double>(cell) / cells_per_s);
  };
  while (static_cast<double>(cells.size()) < std::round(gps.high - gps.low) * cells_per_s) {
    const auto first = position(cells.size());
    const auto end = position(cells.size() + 1);
    cells.push_back(std::inner_product(first, end, first, 0.0) / static_cast<double>(end - first));
  }
  return cells;
}

/// A cell that is over twice its neighbours' mean holds a short transient, and takes that mean.
std::vector<double> without_transients(const std::vector<double>& cells) {
  std::vector<double> kept = cells;
  for (std::size_t cell = 1; cell + 1 < cells.size(); ++cell) {
    const double around = (cells[cell - 1] + cells[cell + 1]) / 2;
    if (cells[cell] > 2 * around) kept[cell] = around;
  }
  return kept;
}

}  // namespace

PsdVariation::PsdVariation(const TimeSeries& filtered)
    : first_gps_(filtered.start_gps - reach_s.low) {
  const auto [low, high] = filtered.extent();
  const std::vector<double> cells =
      without_transients(mean_squares(filtered, {low + reach_s.high, high - reach_s.high}));
  for (std::size_t first = 0; first + cells_averaged <= cells.size(); first += cells_per_s) {
    const auto window = std::span(cells).subspan(first, cells_averaged);
    each_second_.push_back(std::reduce(window.begin(), window.end()) / cells_averaged);
  }
}

double PsdVariation::at(double gps) const {
  const double position = gps - first_gps_;
  if (position < 0 || position + 1 >= static_cast<double>(each_second_.size())) return 1;
  const auto second = static_cast<std::size_t>(position);
  const double value =
      std::lerp(each_second_[second], each_second_[second + 1], position - std::floor(position));
  return value < min_trusted ? 1 : value;
}

}  // namespace gwchi2
