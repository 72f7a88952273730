#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "search/engine.hpp"

namespace gwchi2 {

/// Splits the first `reach` frequency samples into narrow sub-bands, evenly in log frequency.
class SubBands {
 public:
  static constexpr std::size_t max_size = 96;

  SubBands(const DataSpace& space, std::size_t reach);

  [[nodiscard]] std::size_t size() const { return edges_.size() - 1; }

  /// A sub-band holds the samples edge(band) <= k < edge(band + 1).
  [[nodiscard]] std::size_t edge(std::size_t band) const { return edges_[band]; }

  /// The first edge at or above sample k, which may not be above the last.
  [[nodiscard]] std::size_t edge_from(std::size_t k) const {
    return static_cast<std::size_t>(std::ranges::lower_bound(edges_, k) - edges_.begin());
  }

  /// The norm of x within each sub-band.
  [[nodiscard]] std::vector<float> norms(const Vector& x) const;
  /// The same for a segment's transient, in both streams together. In real data, any power above
  /// the noise floor counts as a transient.
  [[nodiscard]] std::vector<float> transient_norms(const Segment& segment) const;
  /// The variance of a segment's simulated noise in each sub-band, as a share of whitened noise's.
  [[nodiscard]] std::vector<float> noise_variances(const Segment& segment) const;

 private:
  /// The power of a sample of noise, in real data with these norms: that of whitened noise, or that
  /// of the quietest part of the band if it is less. Data are quieter than their noise curve where
  /// they are gated or padded with zeros, and a transient could hide in the difference.
  [[nodiscard]] float noise_floor(std::span<const float> norms) const;

  std::vector<std::size_t> edges_;
};

/// The norm of a vector, from those of its sub-bands.
[[nodiscard]] double total_norm(std::span<const float> norms);

/// How far a screened SNR can be from the true one.
///
/// Screening filters with h - r instead of the template h, so its error is dot(data, r). For a
/// transient g, that is at most sum_b |g|_b |r|_b over sub-bands, however loud g is and wherever it
/// lies. For Gaussian noise it is normal with standard deviation |r|, and 5 of those are allowed.
struct ErrorBound {
  /// Exceeded once in 3 million times, and then only a near tie can be decided wrongly.
  static constexpr float noise_deviations = 5;

  ErrorBound() = default;
  /// The first three arguments are norms in the sub-bands. The data are filtered with `filtered`,
  /// which is h itself or a reference chirp. That step adds an error of `relative_error` at every
  /// frequency.
  ErrorBound(std::vector<float> h, std::vector<float> residual, std::span<const float> filtered,
             double relative_error);
  /// For data that are filtered with h itself.
  ErrorBound(const std::vector<float>& h, double relative_error)
      : ErrorBound(h, std::vector<float>(h.size()), h, relative_error) {}

  void serialize(auto& archive) { archive(template_norms, residual_norms, noise_margin); }

  std::vector<float> template_norms;  ///< |h|_b
  std::vector<float> residual_norms;  ///< |r|_b
  float noise_margin = 0;             ///< the error that is allowed for whitened noise
};

}  // namespace gwchi2
