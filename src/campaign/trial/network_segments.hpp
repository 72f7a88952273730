#pragma once

#include "campaign/trial/outcome.hpp"
#include "core/random.hpp"

namespace gwchi2 {

/// Makes what the detectors of a network record in a trial. A thread needs its own.
class NetworkSegments {
 public:
  /// The spec must outlive it. `reach` is that of the bank.
  NetworkSegments(const CampaignSpec& spec, std::size_t reach) : spec_(&spec), reach_(reach) {}

  /// The injection in each detector, scaled so that the part which the bank sees has norm 1.
  /// Multiplies injected_snr by the norm that the whole injection then has.
  [[nodiscard]] NetworkVector unit_injection(const Population& population, Outcome& outcome) const;

  /// The first `size` samples of the injection in each detector, with no delay between them. Notes
  /// its norm in each.
  [[nodiscard]] NetworkVector injection(const Population& population, Outcome& outcome,
                                        std::size_t size) const;

  /// The first `size` samples of detector d's noise, which are none if the population has none.
  [[nodiscard]] Segment noise(const Population& population, std::uint64_t trial, std::size_t d,
                              std::size_t size);

  /// The random numbers of that noise.
  [[nodiscard]] RandomStream noise_stream(const Population& population, std::uint64_t trial,
                                          std::size_t d) const;

 private:
  const CampaignSpec* spec_;
  std::size_t reach_;
  std::optional<InverseFft> strain_fft_;
};

}  // namespace gwchi2
