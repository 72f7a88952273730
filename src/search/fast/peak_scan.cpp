#include "search/fast/peak_scan.hpp"

#include <algorithm>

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

/// Adds a candidate to one lane's shortlist. It runs from the first to the last fine sample that is
/// within the margin of the threshold.
void shortlist_lane(const SnrStretch& stretch, Window fine, std::size_t lane, float estimate,
                    WindowSearch& search) {
  const auto power_at = [&](std::int64_t n) {
    return search.powers[static_cast<std::size_t>(n - fine.first)][lane];
  };
  const float margin = (*stretch.margin)[lane];
  const float min_snr = std::max(search.threshold[lane] - margin, 0.0F);
  Window kept = fine;
  while (kept.size() > 1 && power_at(kept.first) < min_snr * min_snr) ++kept.first;
  while (kept.size() > 1 && power_at(kept.last) < min_snr * min_snr) --kept.last;
  std::int64_t top = kept.first;
  for (std::int64_t n = kept.first; n <= kept.last; ++n)
    top = power_at(n) > power_at(top) ? n : top;

  search.shortlists[lane].add(
      {stretch.template_index, kept, std::min(estimate + margin, (*stretch.max_snr)[lane])},
      {top, estimate}, search.threshold[lane]);
}

}  // namespace

void shortlist(const Baseband& baseband, const SnrStretch& stretch, WindowSearch& search) {
  for (std::int64_t first = stretch.coarse.first; first <= stretch.coarse.last;
       first += cell_size) {
    const Window cell = Window{first, first + cell_size - 1}.within(stretch.coarse);
    Window fine{baseband.first_fine(cell.first), baseband.first_fine(cell.last + 1) - 1};
    if (search.window) fine = fine.within(*search.window);
    if (fine.size() <= 0) continue;

    const Floats estimate = hn::Sqrt(interpolate(baseband, stretch, fine, search.powers));
    const Floats margin = load_lanes(*stretch.margin);
    const Floats threshold = load_lanes(search.threshold);
    const auto can_pass =
        hn::Gt(hn::Min(hn::Add(estimate, margin), load_lanes(*stretch.max_snr)), threshold);
    if (hn::AllFalse(floats, can_pass)) continue;

    store_lanes(hn::IfThenElse(can_pass, hn::Max(threshold, hn::Sub(estimate, margin)), threshold),
                search.threshold);
    PerLane estimates{};
    store_lanes(estimate, estimates);
    // An estimate of 0 can pass too: a group's filters leave out the end of a ringdown.
    const LaneMask passing = bits_of(can_pass);
    for (std::size_t lane = 0; lane < lanes; ++lane) {
      if (has_lane(passing, lane)) shortlist_lane(stretch, fine, lane, estimates[lane], search);
    }
  }
}

void loud_runs(const Baseband& baseband, Streams series, Window cell, const SnrBounds& bounds,
               const PeakDropBound& peak_drop, const PerLane& threshold,
               std::vector<Window>& runs) {
  const auto active = hn::Gt(load_lanes(bounds.max_snr), load_lanes(threshold));
  const auto [at_sample, at_midpoint] =
      min_levels_for(baseband, bounds, peak_drop, threshold, active);
  const MinLevels<Floats> levels{hn::Mul(at_sample, at_sample), hn::Mul(at_midpoint, at_midpoint)};
  const auto found = [&](std::int64_t n, Floats /*best*/)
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

}  // namespace gwchi2
#endif
