#pragma once

#include <vector>

#include "chi2/discriminator.hpp"
#include "core/options.hpp"

namespace gwchi2 {

/// The key `bins`: a number for every template, or the rule of PyCBC's production searches,
///
///     floor(0.72 (peak_hz / Hz)^0.7)
class BandCount {
 public:
  explicit BandCount(OptionReader& keys);

  [[nodiscard]] std::size_t of(const BankRow& row) const;

  /// Throws KeyError("bins") if some template of the bank has fewer samples than bands.
  void require_samples(const Bank& bank) const;

 private:
  std::optional<std::size_t> fixed_;
};

/// Splits a template into bands of nearly equal power, by PyCBC's rule: band j starts at the first
/// sample where the running power, that sample included, exceeds j / count of the whole.
class PowerBands {
 public:
  PowerBands(const Vector& h, std::size_t count);

  /// Band j holds the samples edges[j] <= k < edges[j + 1].
  [[nodiscard]] const std::vector<std::size_t>& edges() const { return edges_; }

  /// For each band, h with zeros outside that band.
  [[nodiscard]] std::vector<Vector> pieces(const Vector& h) const;

  /// gram_of() those pieces and then h, to the bit, without making them in full.
  [[nodiscard]] ComplexMatrix gram(const Vector& h) const;

  /// dot(x, piece) for each of those pieces: the z_j.
  [[nodiscard]] Correlations correlations(const Vector& h, const Vector& x) const;

 private:
  std::vector<std::size_t> edges_;
};

/// The traditional test: the probes are the pieces of h.
[[nodiscard]] Discriminator::Definition probe_with_bands(const Template& h, std::size_t count);

}  // namespace gwchi2
