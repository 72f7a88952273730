#include "search/fast/peak_scan.hpp"

#include <algorithm>
#include <limits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "search/fast/peak_scan.cpp"
#include <hwy/foreach_target.h>

#include "search/fast/loud_runs-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace gwchi2::HWY_NAMESPACE {
namespace {

constexpr std::int64_t guard = Baseband::guard;

/// A weighted sum of the samples from `first` on.
HWY_INLINE Complexes interpolated(const float* first, const float* weights) {
  // Three short chains of sums take less time than one long one.
  static_assert((2 * guard + 1) % 3 == 0);
  std::array<Complexes, 3> sums{zeros(), zeros(), zeros()};
  for (std::size_t tap = 0; tap <= 2 * guard; tap += 3) {
    for (std::size_t i = 0; i < 3; ++i)
      sums[i] = scaled_plus(broadcast(weights[tap + i]), load_sample(first, tap + i), sums[i]);
  }
  return add(sums[0], add(sums[1], sums[2]));
}

/// Writes the squared SNR of the samples `fine` to `powers`, and returns the greatest.
HWY_INLINE Floats interpolate(const Baseband& baseband, const SnrStretch& stretch, Window fine,
                              std::vector<PerLane>& powers) {
  powers.resize(std::max(powers.size(), static_cast<std::size_t>(fine.size())));
  Floats peak = hn::Zero(floats);
  Baseband::Place place = baseband.place_of(fine.first);
  for (std::size_t i = 0; i < static_cast<std::size_t>(fine.size()); ++i, baseband.advance(place)) {
    const Streams first =
        advanced(stretch.series, lanes, place.coarse - guard - stretch.coarse.first);
    const float* weights = baseband.interpolation_weights(place);
    Floats value = power(interpolated(first[0], weights));
    if (first[1] != nullptr) value = hn::Add(value, power(interpolated(first[1], weights)));
    store_lanes(value, powers[i]);
    peak = hn::Max(peak, value);
  }
  return peak;
}

/// The first and the last of some fine samples, in each lane.
struct LaneExtents {
  PerLane first;
  PerLane last;

  [[nodiscard]] Window in(std::size_t lane, std::int64_t origin) const {
    return {origin + static_cast<std::int64_t>(first[lane]),
            origin + static_cast<std::int64_t>(last[lane])};
  }
};

/// Where `powers` first and last reach a level, which must not be above their greatest.
HWY_INLINE LaneExtents extents_reaching(std::span<const PerLane> powers, Floats level) {
  Floats first = hn::Zero(floats);
  Floats last = hn::Zero(floats);
  for (std::size_t i = 0, back = powers.size() - 1; i < powers.size(); ++i, --back) {
    last = hn::IfThenElse(hn::Ge(load_lanes(powers[i]), level), broadcast(static_cast<float>(i)),
                          last);
    first = hn::IfThenElse(hn::Ge(load_lanes(powers[back]), level),
                           broadcast(static_cast<float>(back)), first);
  }
  LaneExtents extents{};
  store_lanes(first, extents.first);
  store_lanes(last, extents.last);
  return extents;
}

/// Gives a candidate to each lane in which one of the samples `fine` can pass the threshold. Their
/// squared SNRs are in the search's `powers`.
void shortlist_samples(const SnrStretch& stretch, Window fine, Floats peak_power,
                       WindowSearch& search) {
  const Floats estimate = hn::Sqrt(peak_power);
  const Floats margin = load_lanes(*stretch.margin);
  const Floats max_snr = hn::Min(hn::Add(estimate, margin), load_lanes(*stretch.max_snr));
  const Floats old_threshold = load_lanes(search.threshold);
  // An estimate of 0 can pass too: a group's filters leave out the end of a ringdown.
  const auto can_pass = hn::Gt(max_snr, old_threshold);
  if (hn::AllFalse(floats, can_pass)) return;

  const Floats min_snr = hn::Sub(estimate, margin);
  const Floats raised = hn::Max(old_threshold, hn::Min(min_snr, load_lanes(search.max_threshold)));
  store_lanes(hn::IfThenElse(can_pass, raised, old_threshold), search.threshold);

  const auto powers = std::span(search.powers).first(static_cast<std::size_t>(fine.size()));
  const auto within_margin_of = [&](Floats snr) HWY_ATTR {
    const Floats level = hn::ZeroIfNegative(hn::Sub(snr, margin));
    return extents_reaching(powers, hn::Min(hn::Mul(level, level), peak_power));
  };
  const LaneExtents samples = within_margin_of(raised);
  const LaneExtents top = within_margin_of(hn::Max(raised, min_snr));
  const LaneExtents best = extents_reaching(powers, peak_power);
  std::array<PerLane, 3> snrs{};
  store_lanes(min_snr, snrs[0]);
  store_lanes(estimate, snrs[1]);
  store_lanes(max_snr, snrs[2]);

  const auto origin = static_cast<std::int64_t>(
      wrapped(fine.first, static_cast<std::size_t>(search.segment_samples)));
  for_each_lane(bits_of(can_pass), [&](std::size_t lane) {
    search.shortlists[lane].add({stretch.template_index, samples.in(lane, origin),
                                 top.in(lane, origin), snrs[0][lane], snrs[2][lane]},
                                {best.in(lane, origin).first, snrs[1][lane]},
                                search.threshold[lane]);
  });
}

/// Calls found() for each sample that passes both squared levels. `samples` must fit in a block.
template <class Series, class Found>
HWY_INLINE void find_loud(const Series& powers, const MinLevels<Floats>& levels, Window samples,
                          const Found& found) {
  std::array<std::uint16_t, Int16Fft::size> loud;
  std::size_t count = 0;
  for (auto n = static_cast<std::size_t>(samples.first);
       n <= static_cast<std::size_t>(samples.last); ++n) {
    // This avoids a branch, which the CPU could not predict.
    loud[count] = static_cast<std::uint16_t>(n);
    count += any_above(powers.at(n), levels.at_sample) ? 1 : 0;
  }
  for (const std::size_t n : std::span(loud).first(count))
    test_midpoints(powers, levels.at_midpoint, n, found);
}

}  // namespace

void shortlist(const Baseband& baseband, const SnrStretch& stretch, WindowSearch& search) {
  for (std::int64_t first = stretch.coarse.first; first <= stretch.coarse.last;
       first += cell_size) {
    const Window cell = Window{first, first + cell_size - 1}.within(stretch.coarse);
    search.for_each_candidate(baseband.nearest_to(cell), [&](Window fine) HWY_ATTR {
      shortlist_samples(stretch, fine, interpolate(baseband, stretch, fine, search.powers), search);
    });
  }
}

void shortlist_powers(const SnrStretch& stretch, Window fine, const PerLane& peak_power,
                      WindowSearch& search) {
  shortlist_samples(stretch, fine, load_lanes(peak_power), search);
}

void loud_runs(const Baseband& baseband, Streams series, Window cell, const SnrBounds& bounds,
               const PeakDropBound& peak_drop, const PerLane& threshold,
               std::vector<Window>& runs) {
  const auto active = hn::Gt(load_lanes(bounds.max_snr), load_lanes(threshold));
  const auto [at_sample, at_midpoint] =
      min_levels_for(baseband, bounds, peak_drop, threshold, active);
  const MinLevels<Floats> levels{hn::Mul(at_sample, at_sample), hn::Mul(at_midpoint, at_midpoint)};
  const auto found = [&](std::int64_t n, const std::array<Floats, 3>& /*powers*/)
                         HWY_ATTR { add_to_runs(cell.first - guard + n, runs); };

  const Streams start = advanced(series, lanes, -guard);
  const Window samples{guard - 1, guard + cell.size()};
  const auto& weights = baseband.midpoints().weights;
  if (start[1] == nullptr)
    return find_loud(Powers<float, 1>{{start[0]}, weights}, levels, samples, found);
  find_loud(Powers<float, 2>{{start[0], start[1]}, weights}, levels, samples, found);
}

void mix_streams(const LaneMixing& mixing, Streams streams, std::size_t count) {
  for (std::size_t n = 0; n < count; ++n) {
    const Complexes a = load_sample(streams[0], n);
    const Complexes b = scaled(load_lanes(mixing.second), load_sample(streams[1], n));
    store_sample(scaled(load_lanes(mixing.first), a), streams[0], n);
    store_sample(scaled_plus(load_lanes(mixing.across), a, b), streams[1], n);
  }
}

}  // namespace gwchi2::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gwchi2 {

HWY_EXPORT(shortlist);
HWY_EXPORT(shortlist_powers);
HWY_EXPORT(loud_runs);
HWY_EXPORT(mix_streams);

void mix(const LaneMixing& mixing, Streams streams, std::int64_t count) {
  if (streams[1] != nullptr)
    HWY_DYNAMIC_DISPATCH(mix_streams)(mixing, streams, static_cast<std::size_t>(count));
}

void find_loud_runs(const Baseband& baseband, const SnrStretch& cell, const SnrBounds& bounds,
                    const PeakDropBound& peak_drop, const PerLane& threshold,
                    std::vector<Window>& runs) {
  runs.clear();
  HWY_DYNAMIC_DISPATCH(loud_runs)(baseband, cell.series, cell.coarse, bounds, peak_drop, threshold,
                                  runs);
}

void shortlist_peaks(const Baseband& baseband, const SnrStretch& stretch, WindowSearch& search) {
  HWY_DYNAMIC_DISPATCH(shortlist)(baseband, stretch, search);
}

void shortlist_in_lane(std::size_t template_index, std::size_t lane, float margin, Window fine,
                       std::span<const float> powers, WindowSearch& search) {
  search.powers.resize(std::max(search.powers.size(), powers.size()));
  for (std::size_t i = 0; i < powers.size(); ++i) search.powers[i] = PerLane::all(powers[i]);
  const PerLane margins = PerLane::all(margin);
  PerLane max_snr{};  // which leaves the other lanes out
  max_snr[lane] = std::numeric_limits<float>::infinity();
  HWY_DYNAMIC_DISPATCH(shortlist_powers)
  ({.template_index = template_index, .margin = &margins, .max_snr = &max_snr}, fine,
   PerLane::all(std::ranges::max(powers)), search);
}

}  // namespace gwchi2
#endif
