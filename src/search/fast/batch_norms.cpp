#include "search/fast/batch_norms.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

#include "core/constants.hpp"

namespace gwchi2 {
namespace {

/// At a peak, simulated noise looks like a signal of up to this SNR, with some scatter about that.
constexpr float noise_peak = 6;

/// The most by which a mixing can amplify: its greater singular value.
double gain_of(const Mixing& m) {
  const double across = m.across * m.across;
  return (std::sqrt(std::pow(m.first + m.second, 2) + across) +
          std::sqrt(std::pow(m.first - m.second, 2) + across)) /
         2;
}

void raise_lanes(PerLane& greatest, const PerLane& values) {
  std::ranges::transform(greatest, values, greatest.begin(), std::ranges::max);
}

}  // namespace

bool SnrBounds::can_pass(const PerLane& threshold) const {
  return !std::ranges::equal(max_snr, threshold, std::less_equal());
}

void SnrBounds::extend_to(const SnrBounds& other) {
  raise_lanes(margin, other.margin);
  raise_lanes(max_snr, other.max_snr);
  raise_lanes(gain, other.gain);
}

void PeakDropBound::extend_to(const PeakDropBound& other) {
  raise_lanes(at_sample.fixed, other.at_sample.fixed);
  raise_lanes(at_sample.share, other.at_sample.share);
  raise_lanes(at_midpoint.fixed, other.at_midpoint.fixed);
  raise_lanes(at_midpoint.share, other.at_midpoint.share);
}

BatchNorms::BatchNorms(const SubBands& bands, std::span<const Segment> segments)
    : bands_(&bands), segments_(segments), transient_norms_(bands.size()) {
  for (std::size_t lane = 0; lane < segments.size(); ++lane) {
    const Segment& segment = segments[lane];
    const std::vector<float> norms = bands.transient_norms(segment);
    for (std::size_t band = 0; band < norms.size(); ++band)
      transient_norms_[band][lane] = norms[band];
    // At any one frequency, the noise of two streams may be fully correlated.
    noise_level_[lane] = segment.noise_level * (segment.second ? std::numbers::sqrt2_v<float> : 1);
    is_real_[lane] = segment.is_real ? 1 : 0;
    if (segment.noise_level > 0 || segment.is_real)
      max_noise_snr_[lane] = std::numeric_limits<float>::infinity();
    if (segment.second) streams_ = 2;
    has_transients_ |= total_norm(norms) != 0;
  }
}

void BatchNorms::measure_noise() {
  noise_variances_.resize(bands_->size());
  for (std::size_t lane = 0; lane < segments_.size(); ++lane) {
    const std::vector<float> variances = bands_->noise_variances(segments_[lane]);
    for (std::size_t band = 0; band < variances.size(); ++band)
      noise_variances_[band][lane] = variances[band];
  }
}

std::size_t BatchNorms::reach(LaneMask lanes) const {
  std::size_t reach = 0;
  for (std::size_t lane = 0; lane < segments_.size(); ++lane) {
    if (!has_lane(lanes, lane)) continue;
    const Segment& segment = segments_[lane];
    reach =
        std::max({reach, segment.data.size(), segment.second ? segment.second->data.size() : 0});
  }
  return reach;
}

bool BatchNorms::is_in_range(std::size_t lane) const {
  constexpr float max_norm = 1e12F;
  return std::ranges::all_of(transient_norms_,
                             [&](const PerLane& norms) { return norms[lane] <= max_norm; });
}

SnrBounds BatchNorms::bounds(std::size_t template_index, const ErrorBound& error) const {
  SnrBounds result{max_transient_snr(error.residual_norms), max_transient_snr(error.template_norms),
                   PerLane::all(1)};
  for (std::size_t lane = 0; streams_ == 2 && lane < segments_.size(); ++lane) {
    const auto& second = segments_[lane].second;
    const Mixing mixing = second ? second->mixing(template_index) : Mixing();
    result.gain[lane] = static_cast<float>(gain_of(mixing));
    result.mixing.first[lane] = static_cast<float>(mixing.first);
    result.mixing.across[lane] = static_cast<float>(mixing.across);
    result.mixing.second[lane] = static_cast<float>(mixing.second);
  }

  constexpr float rounding = 1 + 1e-5F;
  for (std::size_t lane = 0; lane < max_lanes; ++lane) {
    const float gain = result.gain[lane];
    result.margin[lane] = gain * (result.margin[lane] + noise_level_[lane] * error.noise_margin);
    result.max_snr[lane] = rounding * gain * result.max_snr[lane] + max_noise_snr_[lane];
  }
  return result;
}

PeakDropBound BatchNorms::peak_drop(const Baseband& baseband, std::span<const float> norms) const {
  if (!baseband.can_hide_peaks()) return {};
  const auto weight = [&](std::size_t band, std::size_t lane) {
    return norms[band] *
           (transient_norms_[band][lane] + noise_peak * noise_level_[lane] * norms[band]);
  };
  // The phase that the frequency at a sub-band's edge gains in half a coarse sample.
  const auto theta =
      [&, step = static_cast<float>(pi / static_cast<double>(baseband.size()))](std::size_t edge) {
        return step * static_cast<float>(bands_->edge(edge));
      };

  // The free frequency f0 is put at the weighted mean, which makes the bound small.
  PerLane total{};
  PerLane centre{};
  for (std::size_t band = 0; band < norms.size(); ++band) {
    const float middle = (theta(band) + theta(band + 1)) / 2;
    for (std::size_t lane = 0; lane < max_lanes; ++lane) {
      total[lane] += weight(band, lane);
      centre[lane] += weight(band, lane) * middle;
    }
  }
  for (std::size_t lane = 0; lane < max_lanes; ++lane)
    centre[lane] /= std::max(total[lane], std::numeric_limits<float>::min());

  struct Sums {
    PerLane of_transient{};
    PerLane of_signal{};  // of SNR 1
    PerLane variance{};
  };
  std::array<Sums, 2> sums;
  for (std::size_t band = 0; band < norms.size(); ++band) {
    const float low = theta(band);
    const float high = theta(band + 1);
    const float error = baseband.midpoint_error(bands_->edge(band), bands_->edge(band + 1));
    for (std::size_t lane = 0; lane < max_lanes; ++lane) {
      const float farthest = std::max(centre[lane] - low, high - centre[lane]);
      const auto add = [&](float drop, Sums& to) {
        to.of_transient[lane] += norms[band] * transient_norms_[band][lane] * drop;
        to.of_signal[lane] += norms[band] * norms[band] * drop;
        to.variance[lane] += norms[band] * norms[band] * drop * drop;
      };
      add(farthest * farthest / 2, sums[0]);
      add(farthest * farthest / 8 + error, sums[1]);
    }
  }
  const auto drop_of = [&](const Sums& sum) {
    Drop drop;
    for (std::size_t lane = 0; lane < max_lanes; ++lane) {
      // A signal can hide in the power of real data, so there a peak of any height may be one.
      drop.share[lane] = is_real_[lane] * sum.of_signal[lane];
      const float of_noise = noise_peak * (sum.of_signal[lane] - drop.share[lane]) +
                             ErrorBound::noise_deviations * std::sqrt(sum.variance[lane]);
      drop.fixed[lane] = sum.of_transient[lane] + noise_level_[lane] * of_noise;
    }
    return drop;
  };
  return {drop_of(sums[0]), drop_of(sums[1])};
}

}  // namespace gwchi2
