#include "campaign/trial/network_segments.hpp"

#include "campaign/trial/network_transient.hpp"
#include "space/gaussian_noise.hpp"

namespace gwchi2 {

NetworkVector NetworkSegments::unit_injection(const Population& population,
                                              Outcome& outcome) const {
  NetworkTransient transient(*spec_, population, outcome, reach_);
  const double length = transient.share() > 0 ? 1 / transient.share() : 0;
  outcome.injected_snr *= length;
  return std::move(transient).scaled_to(length);
}

NetworkVector NetworkSegments::injection(const Population& population, Outcome& outcome,
                                         std::size_t size) const {
  NetworkTransient whole(*spec_, population, outcome, size);
  outcome.detectors.resize(spec_->data.network->size());
  for (std::size_t d = 0; d < outcome.detectors.size(); ++d)
    outcome.detectors[d].injected_snr = outcome.injected_snr * whole.fractions()[d];
  NetworkVector parts = std::move(whole).scaled_to(outcome.injected_snr);
  if (size <= reach_) return parts;

  // What the bank sees is made by itself, as for a single detector.
  const NetworkVector seen =
      NetworkTransient(*spec_, population, outcome, reach_).scaled_to(outcome.injected_snr);
  for (std::size_t d = 0; d < seen.size(); ++d) {
    for (std::size_t k = 0; k < std::min(reach_, parts[d].size()); ++k) parts[d].set(k, seen[d][k]);
  }
  return parts;
}

Segment NetworkSegments::noise(const Population& population, std::uint64_t trial, std::size_t d,
                               std::size_t size) {
  if (!population.is_noisy()) return {};
  if (!population.noise.strain)
    return {.data = gaussian_noise(noise_stream(population, trial, d), size), .noise_level = 1};
  const DataSpace& space = spec_->data.space;
  const Background& strain = *spec_->data.backgrounds[d];
  if (!strain_fft_) strain_fft_.emplace(space.time_samples());
  return {.data = strain.noise(population.start_gps(strain, spec_->seed, trial), space, size,
                               *strain_fft_),
          .noise_level = 1,
          .is_real = true};
}

// The first detector has the random stream that a single one would. No population's name has a
// line break, so the other streams' names cannot clash with one.
RandomStream NetworkSegments::noise_stream(const Population& population, std::uint64_t trial,
                                           std::size_t d) const {
  if (d == 0) return {spec_->seed, population.name(), trial};
  return {spec_->seed, fmt::format("{}\n{}", population.name(), spec_->data.network->name(d)),
          trial};
}

}  // namespace gwchi2
