#include "model/network.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <functional>

#include "core/faults.hpp"
#include "core/text.hpp"
#include "numeric/simd/kernels.hpp"
#include "space/vector_parts.hpp"

namespace gwchi2 {
namespace {

bool have_same_noise(const Network::Site& a, const Network::Site& b) {
  return std::ranges::equal(a.space.weights(), b.space.weights());
}

/// With a row at each sample of the band, and one past its end.
NoiseCurve harmonic_mean(std::span<const Network::Site> sites) {
  const DataSpace& space = sites.front().space;
  std::vector<double> frequency_hz;
  std::vector<double> psd_per_hz;
  for (std::size_t k = 0; k <= space.size(); ++k) {
    double squares = 0;
    for (const Network::Site& site : sites)
      squares += std::pow(site.space.weights()[std::min(k, space.size() - 1)], 2);
    frequency_hz.push_back(space.frequency_hz(k));
    psd_per_hz.push_back(4 * static_cast<double>(sites.size()) /
                         (space.grid().duration_s * squares));
  }
  return {std::move(frequency_hz), std::move(psd_per_hz)};
}

}  // namespace

double norm(const NetworkVector& x) {
  double square = 0;
  for (const Vector& part : x) square += dot(part, part).real();
  return std::sqrt(square);
}

Network::Network(std::vector<Site> sites)
    : sites_(std::move(sites)),
      is_uniform_(std::ranges::all_of(
          sites_, [&](const Site& site) { return have_same_noise(site, sites_.front()); })),
      mean_curve_(is_uniform_ ? sites_.front().curve : harmonic_mean(sites_)),
      mean_space_(sites_.front().space.grid(), mean_curve_) {
  for (const Site& site : sites_) {
    Aligned<float>& gains = gains_.emplace_back(kernels::padded(mean_space_.size()));
    for (std::size_t k = 0; k < mean_space_.size(); ++k)
      gains[k] = static_cast<float>(site.space.weights()[k] / mean_space_.weights()[k]);
  }
}

std::vector<std::string_view> Network::names() const {
  std::vector<std::string_view> names(size());
  for (std::size_t d = 0; d < size(); ++d) names[d] = name(d);
  return names;
}

std::vector<std::size_t> Network::positions_of(std::string_view list) const {
  const std::vector<std::string_view> words = split(list, " \t,");
  std::vector<std::size_t> positions;
  for (std::size_t d = 0; d < size(); ++d) {
    if (std::ranges::any_of(words, std::bind_front(same_ignoring_case, name(d))))
      positions.push_back(d);
  }
  if (!words.empty() && positions.size() == words.size()) return positions;
  throw input_error("the network has {}. Name one or more of those, each once.",
                    fmt::join(names(), ", "));
}

std::size_t Network::first_with_same_noise(std::size_t d) const {
  std::size_t first = 0;
  while (!have_same_noise(sites_[first], sites_[d])) ++first;
  return first;
}

Vector Network::weighted(std::size_t d, const Vector& x) const {
  Vector product;
  add_weighted(product, 1, d, x);
  return product;
}

void Network::add_weighted(Vector& sum, std::complex<double> factor, std::size_t d,
                           const Vector& x) const {
  if (sum.size() == 0) sum = Vector(x.size());
  if (sum.size() < x.size()) sum.resize(x.size());
  kernels::add_weighted(VectorParts::span(sum), std::complex<float>(factor), gains_[d].data(),
                        VectorParts::view(x), kernels::padded(x.size()));
}

NetworkVector Network::response(std::span<const WaveTerm> wave, SkyPosition sky,
                                double polarization_rad) const {
  NetworkVector seen(size());
  for (std::size_t d = 0; d < size(); ++d) {
    const auto [plus, cross] = sites_[d].detector->antenna(sky, polarization_rad);
    for (const WaveTerm& term : wave)
      add_weighted(seen[d], plus * term.plus + cross * term.cross, d, term.vector);
  }
  return seen;
}

Vector Network::joined(const NetworkVector& parts) const {
  Vector whole(size() * mean_space_.size());
  for (std::size_t d = 0; d < parts.size(); ++d) {
    for (std::size_t k = 0; k < parts[d].size(); ++k)
      whole.set(d * mean_space_.size() + k, parts[d][k]);
  }
  return whole;
}

}  // namespace gwchi2
