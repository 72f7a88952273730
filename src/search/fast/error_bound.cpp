#include "search/fast/error_bound.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "numeric/simd/kernels.hpp"
#include "numeric/simd/simd.hpp"
#include "space/vector_parts.hpp"

namespace gwchi2 {
namespace {

/// The mean power of a sample of whitened noise.
constexpr float whitened_power = 2;

/// A single-precision transform is off by about 3e-7 of the typical value, at every frequency.
constexpr double rounding_error = 5e-6;

}  // namespace

SubBands::SubBands(const DataSpace& space, std::size_t reach) : edges_{0} {
  const auto first_bin = static_cast<double>(space.first_bin());
  const double ratio = 1 + static_cast<double>(reach) / first_bin;
  for (std::size_t band = 1; band < max_size; ++band) {
    const double edge = first_bin * (std::pow(ratio, static_cast<double>(band) / max_size) - 1);
    const std::size_t aligned = static_cast<std::size_t>(edge) / max_lanes * max_lanes;
    if (aligned > edges_.back()) edges_.push_back(aligned);
  }
  edges_.push_back(reach);
}

std::vector<float> SubBands::norms(const Vector& x) const {
  std::vector<float> norms(size());
  // The last sub-band that x reaches may end within a SIMD register, so it is summed separately.
  const auto reached = static_cast<std::size_t>(
      std::lower_bound(edges_.begin(), edges_.end() - 1, x.size()) - edges_.begin());
  if (reached == 0) return norms;
  kernels::norms_between(VectorParts::view(x), std::span(edges_).first(reached), norms.data());
  norms[reached - 1] =
      static_cast<float>(std::sqrt(dot(x, x, edges_[reached - 1], edges_[reached]).real()));
  return norms;
}

float SubBands::noise_floor(std::span<const float> norms) const {
  // The quietest of several parts is by chance about 1.5 standard deviations below their mean.
  constexpr std::size_t parts = 8;
  constexpr float deviations = 1.5;

  float floor = whitened_power;
  float power = 0;
  std::size_t first = 0;
  for (std::size_t band = 0; band < size(); ++band) {
    power += norms[band] * norms[band];
    if (parts * (edges_[band + 1] - first) < edges_.back()) continue;
    const auto samples = static_cast<float>(edges_[band + 1] - first);
    floor = std::min(floor, power / samples * (1 + deviations / std::sqrt(samples)));
    power = 0;
    first = edges_[band + 1];
  }
  return floor;
}

std::vector<float> SubBands::transient_norms(const Segment& segment) const {
  const auto of_stream = [&](const Vector& data, const Vector& transient) {
    std::vector<float> known = norms(transient);
    if (!segment.is_real) return known;
    const std::vector<float> all = norms(data);
    const float noise = noise_floor(all);
    for (std::size_t band = 0; band < size(); ++band) {
      const float excess =
          all[band] * all[band] - noise * static_cast<float>(edges_[band + 1] - edges_[band]);
      known[band] = std::max(known[band], std::sqrt(std::max(excess, 0.0F)));
    }
    return known;
  };
  std::vector<float> both = of_stream(segment.data, segment.transient);
  if (!segment.second) return both;
  std::ranges::transform(both, of_stream(segment.second->data, segment.second->transient),
                         both.begin(), [](float a, float b) { return std::hypot(a, b); });
  return both;
}

std::vector<float> SubBands::noise_variances(const Segment& segment) const {
  std::vector<float> variances = segment.transient.size() == 0
                                     ? norms(segment.data)
                                     : norms(Vector(segment.data).add(segment.transient, -1));
  for (std::size_t band = 0; band < size(); ++band) {
    const auto samples = static_cast<float>(edges_[band + 1] - edges_[band]);
    variances[band] *= variances[band] / (whitened_power * samples);
  }
  return variances;
}

double total_norm(std::span<const float> norms) {
  return std::sqrt(std::inner_product(norms.begin(), norms.end(), norms.begin(), 0.0));
}

ErrorBound::ErrorBound(std::vector<float> h, std::vector<float> residual,
                       std::span<const float> filtered, double relative_error)
    : template_norms(std::move(h)),
      residual_norms(std::move(residual)),
      noise_margin(static_cast<float>(
          noise_deviations * (total_norm(residual_norms) + relative_error + rounding_error))) {
  for (std::size_t band = 0; band < residual_norms.size(); ++band)
    residual_norms[band] += static_cast<float>(relative_error + rounding_error) * filtered[band];
}

}  // namespace gwchi2
