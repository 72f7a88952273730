#pragma once

#include <cstdint>
#include <span>

#include "search/engine.hpp"

namespace gwchi2 {

/// Fine samples of one template that screening could not rule out. They are all within
/// cluster_samples of each other, so only their loudest point can be a peak.
struct Candidate {
  std::size_t template_index;
  Window samples;
  Window top;              ///< those of them that can be that loudest point
  float min_snr;           ///< some point of `top` reaches this
  float max_snr;           ///< no SNR here is greater
  bool is_merged = false;  ///< it stands for many, of any extent, and must be screened again
};

/// All the candidates of one template, in order of their samples.
class TemplateCandidates {
 public:
  TemplateCandidates(std::span<const Candidate> all, std::int64_t cluster_samples)
      : all_(all), cluster_samples_(cluster_samples) {}

  [[nodiscard]] std::span<const Candidate> all() const { return all_; }

  [[nodiscard]] std::span<const Candidate> overlapping(Window samples) const;

  /// False if the bounds alone show that another candidate has a louder point nearby.
  [[nodiscard]] bool can_hold_peak(const Candidate& candidate) const;

  /// Whether finding the peaks takes more work than measuring this many points.
  [[nodiscard]] bool cost_more_than(std::int64_t points) const;

  /// One candidate that covers them all.
  [[nodiscard]] Candidate merged() const;

 private:
  std::span<const Candidate> all_;
  std::int64_t cluster_samples_;
};

}  // namespace gwchi2
