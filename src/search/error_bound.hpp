#pragma once

#include <vector>

#include "core/bytes.hpp"
#include "gwchi2/data_space.hpp"
#include "search/engine.hpp"

namespace gwchi2 {

/// Splits the first samples of the band into narrow sub-bands, evenly in log frequency.
class SubBands {
 public:
  SubBands(const DataSpace& space, std::size_t reach);

  [[nodiscard]] std::size_t size() const { return edges_.size() - 1; }

  /// The norm of x within each.
  [[nodiscard]] std::vector<float> norms(const Vector& x) const;
  /// Those of its transient. In real data, any power beyond that of Gaussian noise counts as one.
  [[nodiscard]] std::vector<float> transient_norms(const Segment& segment) const;

 private:
  std::vector<std::size_t> edges_;
};

/// How far a screened SNR can be from the true one.
///
/// Screening filters with h - r instead of the template h, so it errs by dot(data, r). For a
/// transient g, that is at most sum_b |g|_b |r|_b over sub-bands, however loud g is and wherever it
/// lies. For Gaussian noise it is normal with deviation |r|, and 5 of those are allowed.
class ErrorBound {
 public:
  /// `relative_error` is a further error at every frequency, as a share of h there.
  ErrorBound(const SubBands& bands, const Vector& h, const Vector& residual, double relative_error);

  /// From what save() wrote.
  explicit ErrorBound(ByteReader& reader);
  void save(std::string& bytes) const;

  [[nodiscard]] float margin(const std::vector<float>& transient_norms, float noise_level) const;

 private:
  std::vector<float> by_band_;
  float for_noise_;
};

}  // namespace gwchi2
