#include "search/fast/split_losses.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "search/fast/plan/costs.hpp"
#include "search/fast/plan/noise_loss.hpp"
#include "search/fast/sieve.hpp"

namespace gwchi2 {
namespace {

/// No search is so large that its noise alone reaches this SNR.
constexpr float max_noise_peak = 8;

std::vector<float> products_of(std::span<const float> a, std::span<const float> b) {
  std::vector<float> products(a.size());
  std::ranges::transform(a, b, products.begin(), std::multiplies());
  return products;
}

}  // namespace

void SplitLosses::start(const FilterGroup& group, const Vector& reference,
                        std::span<const SnrBounds> bounds, Window wanted) {
  group_ = &group;
  wanted_ = wanted;
  bound_noise(bounds);

  const Crossover& crossover = *group.crossover;
  const BatchNorms& norms = batch_->norms();
  anywhere_ = {norms.max_transient_snr(products_of(group.max_norms, crossover.tail_shares())),
               norms.max_transient_snr(products_of(group.max_norms, crossover.own_losses()))};
  tail_taps_ = {0, 0};
  max_tail_norm_ = 0;
  for (const GroupMember& member : group.members) {
    tail_taps_ = tail_taps_.joined(member.tail.samples());
    max_tail_norm_ = std::max(max_tail_norm_, member.tail.norm);
  }

  transients_ = nullptr;
  if (!gains_by_filtering(static_cast<double>(wanted.size()) / static_cast<double>(group.size)))
    return;
  transients_ = batch_->filtered_transients(*group.baseband, reference, wanted);
  weights_ = products_of(group.envelope, crossover.block_losses());
}

void SplitLosses::bound_noise(std::span<const SnrBounds> bounds) {
  const BatchNorms& norms = batch_->norms();
  low_band_bounds_.assign(bounds.begin(), bounds.end());
  tail_noise_.clear();
  noise_drops_.resize(group_->pairs.size());
  for (std::size_t i = 0; i < bounds.size(); ++i) {
    const ErrorBound& error = group_->members[i].error;
    PerLane allowed = norms.noise_level();
    for (float& value : allowed) value *= error.noise_margin;
    const auto [at_sample, at_midpoint, tail] =
        noise_losses(*group_->crossover, error.template_norms, norms.noise_variances(), allowed);
    tail_noise_.push_back(tail);
    PeakDropBound own{at_sample, at_midpoint};
    for (std::size_t lane = 0; lane < max_lanes; ++lane) {
      const float most =
          tail.fixed[lane] + tail.share[lane] * max_noise_peak * norms.noise_level()[lane];
      low_band_bounds_[i].margin[lane] += most;
      own.at_sample.fixed[lane] -= most;
      own.at_midpoint.fixed[lane] -= most;
    }
    if (i % 2 == 1) own.extend_to(noise_drops_[i / 2]);
    noise_drops_[i / 2] = own;
  }
}

bool SplitLosses::gains_by_filtering(double searched_share) const {
  const PerLane threshold = batch_->searches().min_threshold();
  const std::size_t pair = noise_drops_.size() / 2;
  const auto& [at_sample, at_midpoint] = noise_drops_[pair];
  double gain = 0;
  for (std::size_t lane = 0; lane < batch_->norms().segments().size(); ++lane) {
    // At first the thresholds are still low, but they soon rise.
    const float snr =
        std::max(threshold[lane], static_cast<float>(batch_->plan().purpose.threshold.value()));
    const auto cost_with = [&](float transient) {
      const auto level = [&](const Drop& drop, float share_of_transient) {
        return snr * (1 - drop.share[lane]) - drop.fixed[lane] - share_of_transient * transient -
               low_band_bounds_[2 * pair].margin[lane];
      };
      return costs::of_passing_noise(level(at_sample, 1),
                                     level(at_midpoint, Crossover::midpoint_share),
                                     std::numeric_limits<double>::infinity(), 0);
    };
    gain += cost_with(anywhere_.at_sample[lane]) - cost_with(0);
  }
  const auto samples = static_cast<double>(wanted_.size() * std::ssize(group_->members));
  return gain * samples / static_cast<double>(simd_lanes()) >
         costs::of_group({group_->size, searched_share}, group_->taps, 0);
}

void SplitLosses::enter(Window samples) {
  const Baseband& baseband = *group_->baseband;
  // These are all the members' samples that the block can give.
  const Window fine{baseband.first_fine(samples.first - group_->members.back().lag),
                    baseband.first_fine(samples.last - static_cast<std::int64_t>(group_->taps) -
                                        group_->members.front().lag)};
  in_block_ = {batch_->tails().max_transient_snr(fine, tail_taps_, max_tail_norm_),
               anywhere_.at_sample};
  std::ranges::transform(in_block_.tail, anywhere_.tail, in_block_.tail.begin(), std::ranges::min);
  if (transients_ == nullptr) return;

  const float* first =
      transients_ + 2 * simd_lanes() * static_cast<std::size_t>(samples.first - wanted_.first);
  const PerLane local =
      summed_spectrum(batch_->plan().block_fft, first, static_cast<std::size_t>(samples.size()),
                      weights_, spectrum_);
  std::ranges::transform(in_block_.at_sample, local, in_block_.at_sample.begin(), std::ranges::min);
}

PerLane SplitLosses::low_band_threshold(const PerLane& threshold) const {
  PerLane lowered{};
  std::ranges::transform(threshold, in_block_.tail, lowered.begin(), std::minus());
  return lowered;
}

PeakDropBound SplitLosses::peak_drop(std::size_t pair) const {
  PeakDropBound drop = noise_drops_[pair];
  for (std::size_t lane = 0; lane < max_lanes; ++lane) {
    drop.at_sample.fixed[lane] += in_block_.at_sample[lane];
    drop.at_midpoint.fixed[lane] += Crossover::midpoint_share * in_block_.at_sample[lane];
  }
  return drop;
}

float SplitLosses::max_tail_snr(std::size_t member, std::size_t lane, Window fine,
                                float snr) const {
  float of_transient = in_block_.tail[lane];
  if (constexpr float worth_refining = 0.05F; of_transient > worth_refining) {
    const TailFilter& tail = group_->members[member].tail;
    of_transient = std::min(
        of_transient, batch_->tails().max_transient_snr(fine, tail.samples(), tail.norm)[lane]);
  }
  return of_transient + tail_noise_[member].fixed[lane] + tail_noise_[member].share[lane] * snr;
}

}  // namespace gwchi2
