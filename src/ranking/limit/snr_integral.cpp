#include "ranking/limit/snr_integral.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <limits>
#include <numbers>

#include "core/constants.hpp"
#include "numeric/linalg/products.hpp"
#include "ranking/limit/snr_law.hpp"

namespace gwchi2 {
namespace {

// The nodes are where rho + 8 is a double with only 6 bits after its leading one.
constexpr double node_offset = 8;
constexpr unsigned node_shift = 52 - 6;
constexpr std::uint64_t first_node_bits = std::bit_cast<std::uint64_t>(node_offset) >> node_shift;

std::size_t node_below(double snr) {
  return (std::bit_cast<std::uint64_t>(snr + node_offset) >> node_shift) - first_node_bits;
}

double snr_of_node(std::size_t node) {
  return std::bit_cast<double>((node + first_node_bits) << node_shift) - node_offset;
}

/// ln(I0(x) exp(-x))
double log_scaled_bessel(double x) {
  if (x < 20) return std::log(std::cyl_bessel_i(0.0, x)) - x;
  return std::log((1 + (1 + 9 / (16 * x)) / (8 * x)) / std::sqrt(two_pi * x));
}

/// The logarithm of the mean of exp(-x^2 / 2) from `low` to `high`.
double log_mean_bell(double low, double high) {
  const double width = high - low;
  if (width < 1e-6) return -low * low / 2;
  const double near = std::max(low, -high);  // negative if 0 lies within
  if (near > 25) return -near * near / 2 + std::log(-std::expm1(-near * width) / (near * width));
  const auto beyond = [](double x) { return std::erfc(x / std::numbers::sqrt2); };
  return std::log(std::sqrt(pi / 2) * (beyond(near) - beyond(near + width)) / width);
}

/// The logarithm of a bin's part of the integral, less rho^2 / 2.
double log_part_of_bin(const SnrBin& bin, double snr) {
  // The Bessel factor varies slowly, so it is taken where the rest is greatest.
  const double inset = std::min(0.5, (bin.high - bin.low) / 2);
  const double typical = std::min(std::max(snr, bin.low + inset), bin.high - inset);
  return std::log(bin.share) + log_mean_bell(bin.low - snr, bin.high - snr) +
         log_scaled_bessel(typical * snr);
}

}  // namespace

SnrIntegral::SnrIntegral(const SnrLaw& law) {
  // This far above the loudest transient, the logarithm is close to a straight line.
  constexpr double beyond_loudest = 32;
  const double loudest = std::ranges::max(law.bins, {}, &SnrBin::high).high;
  table_ = {node_below(loudest + beyond_loudest) + 3, law.chances.rows()};
  std::vector<double> logs(law.bins.size());
  for (std::size_t node = 0; node < table_.rows(); ++node) {
    for (std::size_t bin = 0; bin < logs.size(); ++bin)
      logs[bin] = log_part_of_bin(law.bins[bin], snr_of_node(node));
    const double top = std::ranges::max(logs);
    std::vector<double> of_class(law.chances.columns());
    for (std::size_t bin = 0; bin < logs.size(); ++bin)
      of_class[law.bins[bin].group] += std::exp(logs[bin] - top);
    for (std::size_t point = 0; point < table_.columns(); ++point) {
      const double sum = dot(law.chances.row(point), of_class);
      table_(node, point) =
          static_cast<float>(top + std::log(std::max(sum, std::numeric_limits<double>::min())));
    }
  }
}

SnrIntegral::Value SnrIntegral::at(std::size_t point, double snr) const {
  const std::size_t node = std::min(node_below(snr), table_.rows() - 2);
  const double low = snr_of_node(node);
  const double high = snr_of_node(node + 1);
  const double first = table_(node, point);
  const double slope = (table_(node + 1, point) - first) / (high - low);
  if (snr <= high) return {first + slope * (snr - low) + snr * snr / 2, slope + snr};
  const double last_slope = slope + (low + high) / 2;
  return {first + low * low / 2 + last_slope * (snr - low), last_slope};
}

double SnrIntegral::snr_reaching(double log) const {
  std::size_t node = 0;
  for (; node + 1 < table_.rows(); ++node) {
    double sum = 0;
    for (std::size_t point = 0; point < table_.columns(); ++point)
      sum += std::exp(at(point, snr_of_node(node + 1)).log - log);
    if (sum >= 1) break;
  }
  return snr_of_node(node);
}

}  // namespace gwchi2
