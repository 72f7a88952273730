#pragma once

#include <span>
#include <vector>

#include "search/engine.hpp"

namespace gwchi2 {

/// Splits the first `reach` frequency samples into narrow sub-bands, evenly in log frequency.
class SubBands {
 public:
  SubBands(const DataSpace& space, std::size_t reach);

  [[nodiscard]] std::size_t size() const { return edges_.size() - 1; }

  /// A sub-band holds the samples edge(band) <= k < edge(band + 1).
  [[nodiscard]] std::size_t edge(std::size_t band) const { return edges_[band]; }

  /// The norm of x within each sub-band.
  [[nodiscard]] std::vector<float> norms(const Vector& x) const;
  /// The same for a segment's transient, in both streams together. In real data, any power above
  /// the noise floor counts as a transient.
  [[nodiscard]] std::vector<float> transient_norms(const Segment& segment) const;

 private:
  /// The power of a sample of noise, in real data with these norms: that of whitened noise, or that
  /// of the quietest part of the band if it is less. Data are quieter than their noise curve where
  /// they are gated or padded with zeros, and a transient could hide in the difference.
  [[nodiscard]] float noise_floor(std::span<const float> norms) const;

  std::vector<std::size_t> edges_;
};

/// How far a screened SNR can be from the true one.
///
/// Screening filters with h - r instead of the template h, so its error is dot(data, r). For a
/// transient g, that is at most sum_b |g|_b |r|_b over sub-bands, however loud g is and wherever it
/// lies. For Gaussian noise it is normal with standard deviation |r|, and 5 of those are allowed.
struct ErrorBound {
  /// Exceeded once in 3 million times, and then only a near tie can be decided wrongly.
  static constexpr float noise_deviations = 5;

  ErrorBound() = default;
  /// The data are filtered with `filtered`, which is h itself or a reference chirp. That step adds
  /// an error of `relative_error` at every frequency.
  ErrorBound(const SubBands& bands, const Vector& h, const Vector& residual, const Vector& filtered,
             double relative_error);

  void serialize(auto& archive) { archive(template_norms, residual_norms, noise_margin); }

  std::vector<float> template_norms;  ///< |h|_b
  std::vector<float> residual_norms;  ///< |r|_b
  float noise_margin = 0;             ///< the error that is allowed for whitened noise
};

}  // namespace gwchi2
