#include "search/fast_engine.hpp"

#include <algorithm>
#include <map>

namespace gwchi2 {
namespace {

constexpr std::uint32_t all_lanes = ~0U;
constexpr std::int64_t guard = Baseband::guard;

/// Each block of a ratio filter gives this many coarse samples that have their guards.
constexpr auto block_step =
    static_cast<std::int64_t>(RatioFilter::block - RatioFilter::taps + 1) - 2 * guard;

std::int64_t period_of(const Baseband& baseband) {
  return static_cast<std::int64_t>(baseband.size());
}

}  // namespace

FastEngine::FastEngine(const Bank& bank, SharedWork& work)
    : bank_(&bank),
      plan_(bank, work),
      series_(plan_.tiers.back().baseband.size() + 2 * guard + 1),
      block_spectrum_(RatioFilter::block),
      block_series_(RatioFilter::block) {
  for (const Tier& tier : plan_.tiers) spectra_.emplace_back(tier.baseband.size());
}

std::vector<Trigger> FastEngine::loudest(std::span<const Segment> segments, Window window) {
  std::vector<Trigger> triggers;
  while (!segments.empty()) {
    const auto batch = segments.first(std::min(segments.size(), series_.lanes()));
    segments = segments.subspan(batch.size());

    Screening screening;
    if (window.size() < Window::whole(bank_->space()).size()) screening.window = window;
    load(batch);
    screen_bank(screening);
    screen_crowded_again(screening);
    for (std::size_t lane = 0; lane < batch.size(); ++lane) {
      triggers.push_back(
          screening.shortlists[lane].loudest(*bank_, batch[lane].data, {0, window.first, 0}));
    }
  }
  return triggers;
}

void FastEngine::load(std::span<const Segment> batch) {
  contents_.clear();
  for (const Segment& segment : batch) {
    contents_.push_back({plan_.bands.norms(segment.transient), segment.noise_level});
  }
  for (std::size_t tier = 0; tier < plan_.tiers.size(); ++tier) {
    const Baseband& baseband = plan_.tiers[tier].baseband;
    for (std::size_t k = 0; k < baseband.reach(); ++k) {
      const std::size_t position = baseband.fft().position(baseband.frequency(k));
      for (std::size_t lane = 0; lane < batch.size(); ++lane) {
        spectra_[tier].set(position, lane, batch[lane].data[k]);
      }
    }
  }
}

void FastEngine::screen_bank(Screening& screening) {
  // Short templates come first. Glitches favour them, and a high floor saves work on the rest.
  for (std::size_t tier = 0; tier < plan_.tiers.size(); ++tier) {
    for (const std::size_t index : plan_.tiers[tier].direct) {
      screen_directly(index, all_lanes, screening);
    }
    for (const FilterGroup& group : plan_.tiers[tier].groups) screen_group(tier, group, screening);
  }
}

void FastEngine::filter_in_full(std::size_t tier, const Vector& h) {
  const Baseband& baseband = plan_.tiers[tier].baseband;
  filter_.assign(baseband.size(), 0);
  for (std::size_t k = 0; k < h.size(); ++k) {
    filter_[baseband.fft().position(baseband.frequency(k))] = h[k];
  }
  baseband.fft().correlate(spectra_[tier], filter_, series_.sample(guard));
}

void FastEngine::screen_group(std::size_t tier, const FilterGroup& group, Screening& screening) {
  const Baseband& baseband = plan_.tiers[tier].baseband;
  filter_in_full(tier, group.reference);

  std::vector<Stretch> stretches;
  PerLane widest_margin{};
  widest_margin.fill(Stretch::ignored);
  for (const RatioFilter& member : group.members) {
    const PerLane margin = margins(member.error, all_lanes);
    stretches.push_back({member.template_index, nullptr, {}, margin});
    std::ranges::transform(margin, widest_margin, widest_margin.begin(), std::ranges::max);
  }

  // A member's sample m comes from the reference's sample m + lag and the following taps.
  std::optional<Window> wanted;
  Window needed{0, period_of(baseband) - 1};
  if (screening.window) {
    wanted = baseband.nearest_coarse(*screening.window);
    needed = {wanted->first + group.least_lag, wanted->last + group.greatest_lag};
  }

  // Start in the middle, where injections are.
  const std::int64_t blocks = (needed.size() + block_step - 1) / block_step;
  for (std::int64_t visited = 0; visited < blocks; ++visited) {
    const std::int64_t first = needed.first + (visited + blocks / 2) % blocks * block_step;
    const Window block = Window{first, first + block_step - 1}.within(needed);
    plan_.block_fft.forward(series_.sample(guard), baseband.size(), first - guard, block_spectrum_,
                            block_series_);
    if (!block_can_matter(block_spectrum_, group.envelope, widest_margin, screening.floor))
      continue;

    for (std::size_t i = 0; i < group.members.size(); ++i) {
      const RatioFilter& member = group.members[i];
      const Window given{block.first - member.lag, block.last - member.lag};
      Stretch& stretch = stretches[i];
      stretch.coarse = wanted ? given.within(*wanted) : given;
      if (stretch.coarse.size() <= 0) continue;

      plan_.block_fft.correlate(block_spectrum_, member.response, block_series_.sample(0));
      stretch.series = block_series_.sample(
          static_cast<std::size_t>(guard + stretch.coarse.first - given.first));
      scan_for_peaks(baseband, stretch, screening);
    }
  }
}

void FastEngine::screen_directly(std::size_t index, std::uint32_t lane_mask, Screening& screening) {
  const std::size_t tier = plan_.tier_of[index];
  const Baseband& baseband = plan_.tiers[tier].baseband;
  const Template h = bank_->at(index);
  filter_in_full(tier, h.vector());

  // The guards wrap around. A window's last sample may round up to the period itself.
  const std::size_t period = baseband.size();
  std::copy(series_.sample(period), series_.sample(period + guard), series_.sample(0));
  std::copy(series_.sample(guard), series_.sample(2 * guard + 1), series_.sample(period + guard));

  const ErrorBound error(plan_.bands, h.vector(), {}, baseband.interpolation_error());
  const PerLane margin = margins(error, lane_mask);
  const Window coarse = screening.window ? baseband.nearest_coarse(*screening.window)
                                         : Window{0, period_of(baseband) - 1};
  const std::int64_t middle = coarse.first + coarse.size() / 2;
  for (const Window half : {Window{middle, coarse.last}, Window{coarse.first, middle - 1}}) {
    const float* series = series_.sample(static_cast<std::size_t>(guard + half.first));
    scan_for_peaks(baseband, {index, series, half, margin}, screening);
  }
}

void FastEngine::screen_crowded_again(Screening& screening) {
  std::map<std::size_t, std::uint32_t> lanes_of;
  for (std::size_t lane = 0; lane < contents_.size(); ++lane) {
    for (const std::size_t index : screening.shortlists[lane].take_crowded(screening.floor[lane])) {
      lanes_of[index] |= 1U << lane;
    }
  }
  for (const auto& [index, lane_mask] : lanes_of) screen_directly(index, lane_mask, screening);
}

PerLane FastEngine::margins(const ErrorBound& error, std::uint32_t lane_mask) const {
  PerLane margin{};
  margin.fill(Stretch::ignored);
  for (std::size_t lane = 0; lane < contents_.size(); ++lane) {
    if ((lane_mask >> lane & 1U) == 0) continue;
    margin[lane] = error.margin(contents_[lane].transient_norms, contents_[lane].noise_level);
  }
  return margin;
}

}  // namespace gwchi2
