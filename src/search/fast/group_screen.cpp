#include "search/fast/group_screen.hpp"

#include <algorithm>
#include <bit>
#include <utility>

namespace gwchi2 {
namespace {

constexpr std::int64_t guard = Baseband::guard;

/// A member's sample m comes from the reference's sample m + lag and those that follow. So a block
/// reads this many more than it gives, guards included.
constexpr auto overlap = static_cast<std::int64_t>(RatioFilter::taps) - 1 + 2 * guard;
constexpr auto block_step = static_cast<std::int64_t>(RatioFilter::block) - overlap;

}  // namespace

void GroupScreen::screen(const FilterGroup& group) {
  group_ = &group;
  bounds_.clear();
  group_bounds_ = {};
  for (const GroupMember& member : group.members) {
    group_bounds_.extend_to(
        bounds_.emplace_back(batch_->norms().bounds(member.template_index, member.error)));
  }
  if (!group_bounds_.can_pass(batch_->searches().min_threshold())) return;

  peak_drop_ = batch_->norms().peak_drop(baseband(), group.max_norms);
  wanted_ = batch_->searches().covered(baseband());
  needed_ = wanted_ ? Window{wanted_->first + group.members.front().lag,
                             wanted_->last + group.members.back().lag}
                    : baseband().period();
  series_ = batch_->filtered(baseband(), group.reference,
                             {needed_.first - guard, needed_.last - guard + overlap});
  for_each_piece(needed_, block_step, [&](Window block) { screen_block(block); });

  sift_packed();
  std::optional<std::int64_t> loaded;
  for (const auto& [first, pair] : std::exchange(loud_pairs_, {})) {
    const Window block = Window{first, first + block_step - 1}.within(needed_);
    if (std::exchange(loaded, first) != first && load(block, threshold_in(block)) == 0) {
      loaded.reset();
      continue;
    }
    screen_pair(block, pair);
  }
}

void GroupScreen::screen_block(Window block) {
  const LaneMask active = load(block, threshold_in(block));
  // Packing saves time only if at least half of the lanes are idle.
  if (wanted_ || 2 * static_cast<std::size_t>(std::popcount(active)) > simd_lanes()) {
    for (std::size_t pair = 0; active != 0 && pair < group_->pairs.size(); ++pair)
      screen_pair(block, pair);
    return;
  }
  for (LaneMask left = active; left != 0; left &= left - 1) {
    const auto lane = static_cast<std::size_t>(std::countr_zero(left));
    packed_sieve_.copy_lane(sieve_, lane, packed_.size());
    packed_.push_back({block.first, lane});
    if (packed_.size() == simd_lanes()) sift_packed();
  }
}

LaneMask GroupScreen::load(Window block, const PerLane& threshold) {
  return sieve_.load(batch_->plan(), *group_,
                     advanced(series_, simd_lanes(), block.first - needed_.first),
                     static_cast<std::size_t>(block.size() + overlap), group_bounds_, threshold);
}

void GroupScreen::screen_pair(Window block, std::size_t pair) {
  const std::span<const SnrBounds> bounds = bounds_of(pair);
  const auto members = std::span(group_->members).subspan(2 * pair, bounds.size());
  const Window used =
      wanted_
          ? block.within({wanted_->first + members.front().lag, wanted_->last + members.back().lag})
          : block;
  if (used.size() <= 0) return;
  const PerLane threshold = threshold_in(block);
  const ScreenRequest request{baseband(), bounds, peak_drop_, threshold,
                              used.moved(guard - block.first)};
  if (sieve_.sift(group_->pairs[pair], request) == 0) return;
  for (std::size_t half = 0; half < bounds.size(); ++half) shortlist_sifted(block, 2 * pair + half);
}

void GroupScreen::shortlist_sifted(Window block, std::size_t member) {
  const SnrBounds& bounds = bounds_[member];
  PerLane margin = bounds.margin;
  for (std::size_t lane = 0; lane < max_lanes; ++lane)
    margin[lane] += bounds.gain[lane] * sieve_.rounding_error(lane);

  const Window produced = block.moved(-group_->members[member].lag);
  const std::int64_t offset = produced.first - guard;
  for (const Window run : sieve_.loud(member % 2)) {
    const Window coarse = run.moved(offset).within(produced).within(wanted_.value_or(produced));
    if (coarse.size() <= 0) continue;
    const Streams series = sieve_.as_floats(member % 2, coarse.moved(-offset));
    mix(bounds.mixing, series, Baseband::with_guards(coarse).size());

    const SnrStretch stretch{group_->members[member].template_index,
                             advanced(series, simd_lanes(), guard), coarse, &margin,
                             &bounds.max_snr};
    for (WindowSearch* search : batch_->searches().overlapping(baseband(), coarse))
      shortlist_peaks(baseband(), stretch.part(search->clipped(baseband(), coarse)), *search);
  }
}

void GroupScreen::sift_packed() {
  if (packed_.empty()) return;
  const auto pack = [&](const PerLane& values) {
    PerLane moved{};
    for (std::size_t i = 0; i < packed_.size(); ++i) moved[i] = values[packed_[i].lane];
    return moved;
  };
  const PerLane threshold = pack(batch_->searches().min_threshold());
  const PeakDropBound peak_drop{pack(peak_drop_.at_sample), pack(peak_drop_.at_midpoint),
                                pack(peak_drop_.share_at_sample),
                                pack(peak_drop_.share_at_midpoint)};

  std::vector<SnrBounds> bounds;
  for (std::size_t pair = 0; pair < group_->pairs.size(); ++pair) {
    bounds.clear();
    for (const SnrBounds& one : bounds_of(pair))
      bounds.push_back({pack(one.margin), pack(one.max_snr), pack(one.gain)});
    const LaneMask loud = packed_sieve_.sift(
        group_->pairs[pair],
        {baseband(), bounds, peak_drop, threshold, {guard, guard + block_step - 1}});
    for (std::size_t i = 0; i < packed_.size(); ++i) {
      if (has_lane(loud, i)) loud_pairs_.emplace(packed_[i].block_first, pair);
    }
  }
  packed_.clear();
}

std::span<const SnrBounds> GroupScreen::bounds_of(std::size_t pair) const {
  return std::span(bounds_).subspan(2 * pair, std::min<std::size_t>(2, bounds_.size() - 2 * pair));
}

PerLane GroupScreen::threshold_in(Window block) {
  return batch_->searches().min_threshold(baseband(), {block.first - group_->members.back().lag,
                                                       block.last - group_->members.front().lag});
}

}  // namespace gwchi2
