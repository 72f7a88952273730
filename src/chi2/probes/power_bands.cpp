#include "chi2/probes/power_bands.hpp"

#include <algorithm>
#include <cmath>

#include "core/faults.hpp"
#include "model/remnant.hpp"
#include "numeric/linalg/gram.hpp"
#include "space/vector_parts.hpp"

namespace gwchi2 {

BandCount::BandCount(OptionReader& keys) {
  constexpr std::int64_t max_bands = 1024;
  const std::string text = keys.text("bins");
  if (same_ignoring_case(text, "pycbc")) return;
  if (likely_meant(text, {"pycbc"})) {
    keys.fault("bins", "that is not a number. Write one from 2 to {}, or pycbc.", max_bands);
  } else {
    fixed_ = keys.integer("bins", 2, max_bands);
  }
}

std::size_t BandCount::of(const BankRow& row) const {
  if (fixed_) return *fixed_;
  return static_cast<std::size_t>(std::max(2.0, 0.72 * std::pow(peak_hz(row.binary), 0.7)));
}

void BandCount::require_samples(const Bank& bank) const {
  const auto samples = [&](std::size_t index) {
    return bank.end(index) - bank.space().sample_at(bank.row(index).f_lower_hz);
  };
  const std::size_t narrowest = std::ranges::min(bank.by_chirp_time(), {}, [&](std::size_t index) {
    return static_cast<double>(samples(index)) / static_cast<double>(of(bank.row(index)));
  });
  const BankRow& row = bank.row(narrowest);
  if (samples(narrowest) >= of(row)) return;
  throw KeyError("bins",
                 "the {} template covers only {} frequency samples{} data.duration_s (now {}).",
                 row.binary.text(), samples(narrowest),
                 fixed_ ? ". Lower bins, or raise"
                        : fmt::format(", and PyCBC's rule gives it {} bins. Raise", of(row)),
                 bank.space().grid().duration_s);
}

PowerBands::PowerBands(const Vector& h, std::size_t count) {
  const kernels::View parts = VectorParts::view(h);
  const auto power_at = [&](std::size_t k) {
    return std::norm(std::complex<double>(parts.re[k], parts.im[k]));
  };
  // The power before every so many samples, so that each edge is found by a short walk.
  constexpr std::size_t stride = 64;
  std::vector<double> marks((h.size() + stride - 1) / stride + 1);
  for (std::size_t mark = 1; mark < marks.size(); ++mark) {
    double power = marks[mark - 1];
    for (std::size_t k = (mark - 1) * stride; k < std::min(mark * stride, h.size()); ++k)
      power += power_at(k);
    marks[mark] = power;
  }
  for (std::size_t j = 0; j < count; ++j) {
    const double share = marks.back() * static_cast<double>(j) / static_cast<double>(count);
    const auto mark =
        static_cast<std::size_t>(std::ranges::upper_bound(marks, share) - marks.begin()) - 1;
    double before = marks[mark];
    std::size_t k = std::min(mark * stride, h.size());
    for (; k < h.size() && before + power_at(k) <= share; ++k) before += power_at(k);
    edges_.push_back(k);
  }
  edges_.push_back(h.size());
}

ComplexMatrix PowerBands::gram(const Vector& h) const {
  const auto power_of = [](const Vector& x) { return gram_of({&x, 1})(0, 0); };
  const std::size_t count = edges_.size() - 1;
  ComplexMatrix gram(count + 1, count + 1);
  for (std::size_t j = 0; j < count; ++j) {
    const std::size_t left_out = edges_[j] / gram_tile_size * gram_tile_size;
    Vector piece(edges_[j + 1] - left_out);
    for (std::size_t k = edges_[j]; k < edges_[j + 1]; ++k) piece.set(k - left_out, h[k]);
    gram(j, j) = gram(j, count) = gram(count, j) = power_of(piece);
  }
  gram(count, count) = power_of(h);
  return gram;
}

std::vector<Vector> PowerBands::pieces(const Vector& h) const {
  std::vector<Vector> pieces;
  for (std::size_t j = 0; j + 1 < edges_.size(); ++j) {
    Vector& piece = pieces.emplace_back(edges_[j + 1]);
    for (std::size_t k = edges_[j]; k < edges_[j + 1]; ++k) piece.set(k, h[k]);
  }
  return pieces;
}

Correlations PowerBands::correlations(const Vector& h, const Vector& x) const {
  Correlations values;
  values.reserve(edges_.size());
  for (std::size_t j = 0; j + 1 < edges_.size(); ++j)
    values.push_back(dot(x, h, edges_[j], edges_[j + 1]));
  return values;
}

Discriminator::Definition probe_with_bands(const Template& h, std::size_t count) {
  const PowerBands bands(h.vector(), count);
  return {{bands.pieces(h.vector())}, {std::bind_front(&PowerBands::correlations, bands)}};
}

}  // namespace gwchi2
