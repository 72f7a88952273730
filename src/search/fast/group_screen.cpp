#include "search/fast/group_screen.hpp"

#include <algorithm>
#include <bit>
#include <utility>

namespace gwchi2 {
namespace {

constexpr std::int64_t guard = Baseband::guard;

}  // namespace

Window GroupScreen::read_for(Window block) const {
  // A member's sample m comes from the reference's sample m + lag and those that follow.
  return {block.first - guard, block.last - guard + group_->overlap()};
}

bool GroupScreen::start() {
  bounds_.clear();
  group_bounds_ = {};
  for (const GroupMember& member : group_->members) {
    group_bounds_.extend_to(
        bounds_.emplace_back(batch_->norms().bounds(member.template_index, member.error)));
  }
  if (!group_bounds_.can_pass(batch_->searches().min_threshold())) return false;

  wanted_ = batch_->searches().covered(baseband());
  needed_ = wanted_ ? Window{wanted_->first + group_->members.front().lag,
                             wanted_->last + group_->members.back().lag}
                    : baseband().period();
  const Vector& reference = batch_->plan().reference_of(*group_, reference_);
  if (group_->is_split()) {
    split_.start(*group_, reference, bounds_, read_for(needed_));
    for (const SnrBounds& bounds : split_.low_band_bounds()) group_bounds_.extend_to(bounds);
  } else {
    peak_drop_ = batch_->norms().peak_drop(baseband(), group_->max_norms);
  }
  series_ = batch_->filtered(baseband(), reference, read_for(needed_));
  return true;
}

void GroupScreen::screen(const FilterGroup& group) {
  group_ = &group;
  if (!start()) return;
  const std::int64_t block_step = group.block_step();
  // A window has been moved by the lags already.
  const std::int64_t lag = wanted_ ? 0 : group.members[group.members.size() / 2].lag;
  for_each_piece(needed_, block_step, lag, [&](Window block) { screen_block(block); });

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
  if (group_->is_split()) split_.enter(read_for(block));
  const LaneMask active = load(block, threshold_in(block));
  // Packing saves time only if at least half of the lanes are idle.
  if (wanted_ || group_->is_split() ||
      2 * static_cast<std::size_t>(std::popcount(active)) > simd_lanes()) {
    for (std::size_t pair = 0; active != 0 && pair < group_->pairs.size(); ++pair)
      screen_pair(block, pair);
    return;
  }
  for_each_lane(active, [&](std::size_t lane) {
    packed_sieve_.copy_lane(sieve_, lane, packed_.size());
    packed_.push_back({block.first, lane});
    if (packed_.size() == simd_lanes()) sift_packed();
  });
}

LaneMask GroupScreen::load(Window block, const PerLane& threshold) {
  return sieve_.load(batch_->plan(), *group_,
                     advanced(series_, simd_lanes(), block.first - needed_.first),
                     static_cast<std::size_t>(read_for(block).size()), group_bounds_, threshold);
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
  const PeakDropBound peak_drop = group_->is_split() ? split_.peak_drop(pair) : peak_drop_;
  const ScreenRequest request{baseband(), bounds, peak_drop, threshold,
                              used.moved(guard - block.first)};
  if (sieve_.sift(group_->pairs[pair], request) == 0) return;
  for (std::size_t half = 0; half < bounds.size(); ++half) {
    if (!sieve_.loud(half).empty()) shortlist_sifted(block, 2 * pair + half);
  }
}

void GroupScreen::shortlist_sifted(Window block, std::size_t member) {
  const SnrBounds& bounds = bounds_[member];
  PerLane margin = bounds.margin;
  for (std::size_t lane = 0; lane < max_lanes; ++lane)
    margin[lane] += bounds.gain[lane] * sieve_.rounding_error(lane);

  const Window produced = block.moved(-group_->members[member].lag);
  if (group_->is_split()) return split_scan_.scan(*group_, member, margin, produced);

  runs_.clear();
  for (const LoudSample& loud : sieve_.loud(member % 2)) add_to_runs(loud.sample, runs_);
  const std::int64_t offset = produced.first - guard;
  for (const Window run : runs_) {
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
  const auto pack_drop = [&](const Drop& drop) { return Drop{pack(drop.fixed), pack(drop.share)}; };
  const PeakDropBound peak_drop{pack_drop(peak_drop_.at_sample), pack_drop(peak_drop_.at_midpoint)};

  std::vector<SnrBounds> bounds;
  for (std::size_t pair = 0; pair < group_->pairs.size(); ++pair) {
    bounds.clear();
    for (const SnrBounds& one : bounds_of(pair))
      bounds.push_back({pack(one.margin), pack(one.max_snr), pack(one.gain)});
    const LaneMask loud = packed_sieve_.sift(
        group_->pairs[pair],
        {baseband(), bounds, peak_drop, threshold, {guard, guard + group_->block_step() - 1}});
    for (std::size_t i = 0; i < packed_.size(); ++i) {
      if (has_lane(loud, i)) loud_pairs_.emplace(packed_[i].block_first, pair);
    }
  }
  packed_.clear();
}

std::span<const SnrBounds> GroupScreen::bounds_of(std::size_t pair) const {
  const std::span<const SnrBounds> all = group_->is_split() ? split_.low_band_bounds() : bounds_;
  return all.subspan(2 * pair, std::min<std::size_t>(2, bounds_.size() - 2 * pair));
}

PerLane GroupScreen::threshold_in(Window block) {
  const PerLane threshold = batch_->searches().min_threshold(
      baseband(),
      {block.first - group_->members.back().lag, block.last - group_->members.front().lag});
  return group_->is_split() ? split_.low_band_threshold(threshold) : threshold;
}

}  // namespace gwchi2
