#include "search/fast_engine.hpp"

#include <algorithm>
#include <map>

#include "search/reference_engine.hpp"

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

std::vector<Trigger> FastEngine::loudest_in_each(std::span<const Segment> segments,
                                                 std::span<const Window> windows,
                                                 double least_snr) {
  if (std::ranges::any_of(segments, [](const Segment& one) { return one.second.has_value(); }))
    return ReferenceEngine(*bank_).loudest_in_each(segments, windows, least_snr);
  std::vector<Trigger> triggers;
  while (!segments.empty()) {
    const auto batch = segments.first(std::min(segments.size(), series_.lanes()));
    segments = segments.subspan(batch.size());

    screenings_.assign(windows.size(), {});
    for (std::size_t i = 0; i < windows.size(); ++i) {
      if (windows[i].size() < Window::whole(bank_->space()).size())
        screenings_[i].window = windows[i];
      screenings_[i].floor.fill(static_cast<float>(least_snr));
    }
    load(batch);
    screen_bank();
    screen_crowded_again();
    for (std::size_t lane = 0; lane < batch.size(); ++lane) {
      for (std::size_t i = 0; i < windows.size(); ++i) {
        triggers.push_back(
            screenings_[i].shortlists[lane].loudest(*bank_, batch[lane], {0, windows[i].first, 0}));
      }
    }
  }
  return triggers;
}

void FastEngine::load(std::span<const Segment> batch) {
  contents_.clear();
  for (const Segment& segment : batch)
    contents_.push_back({plan_.bands.transient_norms(segment), segment.noise_level});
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

void FastEngine::screen_bank() {
  // Short templates come first. Glitches favour them, and a high floor saves work on the rest.
  for (std::size_t tier = 0; tier < plan_.tiers.size(); ++tier) {
    for (const std::size_t index : plan_.tiers[tier].direct) {
      screen_directly(index, {});
    }
    for (const FilterGroup& group : plan_.tiers[tier].groups) screen_group(tier, group);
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

void FastEngine::screen_group(std::size_t tier, const FilterGroup& group) {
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
  if (const auto first = screenings_.front().window) {
    wanted = baseband.nearest_coarse({first->first, screenings_.back().window->last});
    needed = {wanted->first + group.least_lag, wanted->last + group.greatest_lag};
  }

  // Start in the middle, where injections are.
  const std::int64_t blocks = (needed.size() + block_step - 1) / block_step;
  for (std::int64_t visited = 0; visited < blocks; ++visited) {
    const std::int64_t first = needed.first + (visited + blocks / 2) % blocks * block_step;
    const Window block = Window{first, first + block_step - 1}.within(needed);
    plan_.block_fft.forward(series_.sample(guard), baseband.size(), first - guard, block_spectrum_,
                            block_series_);
    if (screenings_.size() == 1 &&
        !block_can_matter(block_spectrum_, group.envelope, widest_margin, screenings_[0].floor)) {
      continue;
    }

    for (std::size_t i = 0; i < group.members.size(); ++i) {
      const RatioFilter& member = group.members[i];
      const Window given{block.first - member.lag, block.last - member.lag};
      Stretch& stretch = stretches[i];
      stretch.coarse = wanted ? given.within(*wanted) : given;
      if (stretch.coarse.size() <= 0) continue;

      plan_.block_fft.correlate(block_spectrum_, member.response, block_series_.sample(0));
      stretch.series = block_series_.sample(
          static_cast<std::size_t>(guard + stretch.coarse.first - given.first));
      scan(baseband, stretch);
    }
  }
}

void FastEngine::scan(const Baseband& baseband, Stretch stretch) {
  if (screenings_.size() == 1) return scan_for_peaks(baseband, stretch, screenings_[0]);
  const Stretch whole = stretch;
  const auto coarse = [&](const Screening& one) { return baseband.nearest_coarse(*one.window); };
  auto screening = std::ranges::lower_bound(screenings_, whole.coarse.first, {},
                                            [&](const Screening& one) { return coarse(one).last; });
  for (; screening != screenings_.end() && coarse(*screening).first <= whole.coarse.last;
       ++screening) {
    stretch.coarse = whole.coarse.within(coarse(*screening));
    stretch.series =
        whole.series +
        2 * series_.lanes() * static_cast<std::size_t>(stretch.coarse.first - whole.coarse.first);
    scan_for_peaks(baseband, stretch, *screening);
  }
}

void FastEngine::screen_directly(std::size_t index, std::span<const std::uint32_t> lane_masks) {
  const std::size_t tier = plan_.tier_of[index];
  const Baseband& baseband = plan_.tiers[tier].baseband;
  const Template h = bank_->at(index);
  filter_in_full(tier, h.vector());

  // The guards wrap around. A window's last sample may round up to the period itself.
  const std::size_t period = baseband.size();
  std::copy(series_.sample(period), series_.sample(period + guard), series_.sample(0));
  std::copy(series_.sample(guard), series_.sample(2 * guard + 1), series_.sample(period + guard));

  const ErrorBound error(plan_.bands, h.vector(), {}, baseband.interpolation_error());
  for (std::size_t i = 0; i < screenings_.size(); ++i) {
    const std::uint32_t lane_mask = lane_masks.empty() ? all_lanes : lane_masks[i];
    if (lane_mask == 0) continue;
    const PerLane margin = margins(error, lane_mask);
    const std::optional<Window> window = screenings_[i].window;
    const Window coarse =
        window ? baseband.nearest_coarse(*window) : Window{0, period_of(baseband) - 1};
    const std::int64_t middle = coarse.first + coarse.size() / 2;
    for (const Window half : {Window{middle, coarse.last}, Window{coarse.first, middle - 1}}) {
      const float* series = series_.sample(static_cast<std::size_t>(guard + half.first));
      scan_for_peaks(baseband, {index, series, half, margin}, screenings_[i]);
    }
  }
}

void FastEngine::screen_crowded_again() {
  std::map<std::size_t, std::vector<std::uint32_t>> lanes_of;
  for (std::size_t i = 0; i < screenings_.size(); ++i) {
    for (std::size_t lane = 0; lane < contents_.size(); ++lane) {
      for (const std::size_t index :
           screenings_[i].shortlists[lane].take_crowded(screenings_[i].floor[lane])) {
        lanes_of.try_emplace(index, screenings_.size()).first->second[i] |= 1U << lane;
      }
    }
  }
  for (const auto& [index, lane_masks] : lanes_of) screen_directly(index, lane_masks);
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
