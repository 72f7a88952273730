#include "search/reference_engine.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/interval.hpp"
#include "numeric/simd/kernels.hpp"
#include "space/vector_parts.hpp"

namespace gwchi2 {
namespace {

/// The first position of the greatest modulus, at any scale.
std::int64_t loudest_position(std::span<const std::complex<float>> series) {
  const auto power = [](std::complex<double> z) { return std::norm(z); };
  // The kernel compares squares in single precision.
  constexpr Interval safe_power{1e-30, 1e30};
  const std::size_t position = kernels::loudest_position(series);
  if (safe_power.contains(power(series[position]))) return static_cast<std::int64_t>(position);
  return std::ranges::max_element(series, {}, power) - series.begin();
}

double greatest_modulus(std::span<const std::complex<float>> series) {
  const auto position = static_cast<std::size_t>(loudest_position(series));
  return std::sqrt(std::norm(std::complex<double>(series[position])));
}

/// A series whose modulus is one template's SNR, to rounding.
struct RoundedSeries {
  /// How far an FFT can be from measure(), relative to the greatest modulus anywhere in its series.
  /// Both are single-precision sums, which differ by up to about 6e-7.
  static constexpr double relative_error = 2e-6;

  std::span<const std::complex<float>> values;
  double error;  ///< the most by which a modulus differs from the measured SNR
};

/// It is valid until the next use of `filter` or of `coherent`, which is working memory.
RoundedSeries series_of(const Segment& segment, const Template& h, MatchedFilter& filter,
                        std::vector<std::complex<float>>& coherent) {
  const auto a = filter.snr_series(segment.data, h.vector());
  const double a_error = RoundedSeries::relative_error * greatest_modulus(a);
  if (!segment.second) return {a, a_error};

  coherent.assign(a.begin(), a.end());
  const auto b = filter.snr_series(segment.second->data, h.vector());
  const double b_error = RoundedSeries::relative_error * greatest_modulus(b);
  const Mixing mixing = segment.second->mixing(h.index());
  for (std::size_t n = 0; n < b.size(); ++n) {
    const std::complex<double> first = coherent[n];
    const std::complex<double> second = b[n];
    const Trigger point{0, 0, mixing.first * first, mixing.across * first + mixing.second * second};
    coherent[n] = static_cast<float>(point.snr());
  }
  return {coherent, std::hypot(mixing.first * a_error, std::abs(mixing.across) * a_error +
                                                           std::abs(mixing.second) * b_error)};
}

/// One template's points in one segment.
struct TemplatePoints {
  const DataSpace& space;
  const Segment& segment;
  const Template& h;
  RoundedSeries series;

  /// The point that beats all the others of `samples`. It may give none if that is below `min_snr`.
  [[nodiscard]] std::optional<Trigger> loudest(Window samples, double min_snr) const {
    const auto values = series.values.subspan(static_cast<std::size_t>(samples.first),
                                              static_cast<std::size_t>(samples.size()));
    const double greatest = greatest_modulus(values);
    if (greatest + series.error < min_snr) return std::nullopt;

    const double tied = std::max(greatest - 2 * series.error, 0.0);
    std::optional<Trigger> best;
    for (std::int64_t n = samples.first; n <= samples.last; ++n) {
      const std::complex<double> value = series.values[static_cast<std::size_t>(n)];
      if (std::norm(value) < tied * tied) continue;
      const Trigger point = measure(space, segment, h, n);
      if (!best || point.beats(*best)) best = point;
    }
    return best;
  }

  /// The window is cut into pieces so short that only the loudest point of each can be a peak.
  void add_peaks(Findings& findings) const {
    const Window window = findings.rule().window;
    const std::int64_t step = findings.rule().cluster_samples + 1;
    for (std::int64_t first = window.first; first <= window.last; first += step) {
      const Window piece = window.within({first, first + step - 1});
      const std::optional<Trigger> top = loudest(piece, findings.needed_snr());
      if (!top) continue;
      const auto holds_louder = [&](Window others) {
        const auto rival = others.size() > 0 ? loudest(others, top->snr()) : std::nullopt;
        return rival && rival->beats(*top);
      };
      const Window cluster = findings.cluster_around(top->sample);
      if (!holds_louder({cluster.first, piece.first - 1}) &&
          !holds_louder({piece.last + 1, cluster.last}))
        findings.add_peak(*top);
    }
  }
};

}  // namespace

std::span<const std::complex<float>> MatchedFilter::snr_series(const Vector& data,
                                                               const Vector& h) {
  write_products(data, h, fft_.cleared_input().subspan(first_bin_));
  return fft_.transform();
}

std::vector<Trigger> ReferenceEngine::search(std::span<const Segment> segments,
                                             const SearchRequest& request) {
  std::vector<Findings> findings = findings_for(segments.size(), request);
  add_peaks(segments, findings);
  return loudest_of(findings, request);
}

void ReferenceEngine::add_peaks(const Segment& segment, const Template& h,
                                std::span<Findings> windows) {
  const TemplatePoints points{bank_->space(), segment, h,
                              series_of(segment, h, filter_, coherent_)};
  if (points.series.error == 0) return;  // the template sees nothing of the data
  for (Findings& findings : windows) {
    if (std::isfinite(points.series.error)) {
      points.add_peaks(findings);
    } else {
      constexpr double overflowed = std::numeric_limits<double>::quiet_NaN();
      findings.add_point({h.index(), findings.rule().window.first, overflowed});
    }
  }
}

void ReferenceEngine::add_peaks(std::span<const Segment> segments, std::span<Findings> findings) {
  if (segments.empty()) return;
  const std::size_t windows = findings.size() / segments.size();
  for (std::size_t index = 0; index < bank_->size(); ++index) {
    const Template h = bank_->at(index);
    for (std::size_t i = 0; i < segments.size(); ++i)
      add_peaks(segments[i], h, findings.subspan(i * windows, windows));
  }
}

}  // namespace gwchi2
