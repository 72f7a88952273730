#include "search/fast/batch_norms.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

#include "core/constants.hpp"

namespace gwchi2 {
namespace {

/// The most by which a mixing can amplify: its greater singular value.
double gain_of(const Mixing& m) {
  const double across = m.across * m.across;
  return (std::sqrt(std::pow(m.first + m.second, 2) + across) +
          std::sqrt(std::pow(m.first - m.second, 2) + across)) /
         2;
}

}  // namespace

bool SnrBounds::can_pass(const PerLane& threshold) const {
  return !std::ranges::equal(max_snr, threshold, std::less_equal());
}

void SnrBounds::extend_to(const SnrBounds& other) {
  for (std::size_t lane = 0; lane < max_lanes; ++lane) {
    margin[lane] = std::max(margin[lane], other.margin[lane]);
    max_snr[lane] = std::max(max_snr[lane], other.max_snr[lane]);
    gain[lane] = std::max(gain[lane], other.gain[lane]);
  }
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
  constexpr float noise_peak = PeakDropBound::noise_peak;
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

  PeakDropBound bound{};
  PeakDropBound variance{};
  for (std::size_t band = 0; band < norms.size(); ++band) {
    const float low = theta(band);
    const float high = theta(band + 1);
    const float error = baseband.midpoint_error(bands_->edge(band), bands_->edge(band + 1));
    for (std::size_t lane = 0; lane < max_lanes; ++lane) {
      const float farthest = std::max(centre[lane] - low, high - centre[lane]);
      const float drop = farthest * farthest / 2;
      const float midpoint_drop = drop / 4 + error;
      bound.at_sample[lane] += weight(band, lane) * drop;
      bound.at_midpoint[lane] += weight(band, lane) * midpoint_drop;
      bound.share_at_sample[lane] += norms[band] * norms[band] * drop;
      bound.share_at_midpoint[lane] += norms[band] * norms[band] * midpoint_drop;
      variance.at_sample[lane] += norms[band] * norms[band] * drop * drop;
      variance.at_midpoint[lane] += norms[band] * norms[band] * midpoint_drop * midpoint_drop;
    }
  }
  for (std::size_t lane = 0; lane < max_lanes; ++lane) {
    const float deviations = ErrorBound::noise_deviations * noise_level_[lane];
    bound.at_sample[lane] += deviations * std::sqrt(variance.at_sample[lane]);
    bound.at_midpoint[lane] += deviations * std::sqrt(variance.at_midpoint[lane]);
    bound.share_at_sample[lane] *= is_real_[lane];
    bound.share_at_midpoint[lane] *= is_real_[lane];
  }
  return bound;
}

}  // namespace gwchi2
