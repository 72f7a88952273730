#include "search/reference_engine.hpp"

#include <algorithm>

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

}  // namespace

std::span<const std::complex<float>> MatchedFilter::snr_series(const Vector& data,
                                                               const Vector& h) {
  write_products(data, h, fft_.cleared_input().subspan(first_bin_));
  return fft_.transform();
}

std::span<const std::complex<float>> ReferenceEngine::series_of(const Segment& segment,
                                                                const Template& h) {
  const auto a = filter_.snr_series(segment.data, h.vector());
  if (!segment.second) return a;

  coherent_.assign(a.begin(), a.end());
  const auto b = filter_.snr_series(segment.second->data, h.vector());
  const Mixing mixing = segment.second->mixing(h.index());
  for (std::size_t n = 0; n < b.size(); ++n) {
    const std::complex<double> first = coherent_[n];
    const std::complex<double> second = b[n];
    const Trigger point{0, 0, mixing.first * first, mixing.across * first + mixing.second * second};
    coherent_[n] = static_cast<float>(point.snr());
  }
  return coherent_;
}

std::vector<Trigger> ReferenceEngine::loudest_in_each(std::span<const Segment> segments,
                                                      std::span<const Window> windows,
                                                      double /*min_snr*/) {
  std::vector<Trigger> triggers(segments.size() * windows.size());
  for (std::size_t index = 0; index < bank_->size(); ++index) {
    const Template h = bank_->at(index);
    auto best = triggers.begin();
    for (const Segment& segment : segments) {
      const auto series = series_of(segment, h);
      for (const Window window : windows) {
        const auto searched = series.subspan(static_cast<std::size_t>(window.first),
                                             static_cast<std::size_t>(window.size()));
        const std::int64_t sample = window.first + loudest_position(searched);
        const Trigger trigger = measure(bank_->space(), segment, h, sample);
        if (index == 0 || trigger.beats(*best)) *best = trigger;
        ++best;
      }
    }
  }
  return triggers;
}

std::vector<Trigger> ReferenceEngine::visit_triggers(std::span<const Segment> segments,
                                                     const TriggerRule& rule,
                                                     const TriggerVisitor& visit) {
  for (std::size_t index = 0; index < bank_->size(); ++index) {
    const Template h = bank_->at(index);
    for (std::size_t i = 0; i < segments.size(); ++i) {
      const auto series = series_of(segments[i], h);
      for (std::int64_t n = rule.window.first; n <= rule.window.last; ++n) {
        if (!(std::abs(series[static_cast<std::size_t>(n)]) > 0.999 * rule.min_snr)) continue;
        const Window near =
            Window{n - rule.cluster_samples, n + rule.cluster_samples}.within(rule.window);
        const auto rivals = series.subspan(static_cast<std::size_t>(near.first),
                                           static_cast<std::size_t>(near.size()));
        if (near.first + loudest_position(rivals) != n) continue;
        const Trigger trigger = measure(bank_->space(), segments[i], h, n);
        if (trigger.snr() > rule.min_snr) visit(i, trigger);
      }
    }
  }
  return loudest(segments, rule.window);
}

}  // namespace gwchi2
