#include "search/peak_scan.hpp"

#include <algorithm>
#include <bit>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "search/peak_scan.cpp"
#include <hwy/foreach_target.h>

#include "numeric/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace gwchi2::HWY_NAMESPACE {
namespace {

/// Coarse samples are taken in cells of this many, one bit of a word each.
constexpr std::int64_t cell_size = 64;

HWY_INLINE Floats load_lanes(const PerLane& values) { return hn::Load(floats, values.data()); }

/// The square of the least screened SNR that can be the loudest point, times `share`.
HWY_INLINE Floats least_power(const Stretch& stretch, const Screening& screening, float share) {
  const Floats least = hn::Sub(load_lanes(screening.floor), load_lanes(stretch.margin));
  const Floats scaled = hn::Mul(hn::Max(least, hn::Zero(floats)), broadcast(share));
  return hn::Mul(scaled, scaled);
}

/// A bit for each of `count` samples, set if any lane is above the threshold.
HWY_INLINE std::uint64_t samples_above(const float* series, std::int64_t count, Floats threshold) {
  std::uint64_t bits = 0;
  for (auto i = static_cast<std::size_t>(count); i-- > 0;) {
    const bool none = hn::AllFalse(floats, hn::Gt(power(load_sample(series, i)), threshold));
    bits = 2 * bits + (none ? 0 : 1);
  }
  return bits;
}

/// The squared modulus of a weighted sum of the samples around `centre`.
HWY_INLINE Floats interpolated_power(const float* centre, const float* weights) {
  const float* first = centre - 2 * lanes * Baseband::guard;
  Complexes sum{hn::Zero(floats), hn::Zero(floats)};
  for (std::size_t tap = 0; tap <= 2 * Baseband::guard; ++tap) {
    sum = scaled_plus(broadcast(weights[tap]), load_sample(first, tap), sum);
  }
  return power(sum);
}

/// The greatest squared modulus of the sample at `centre` and of the midpoints beside it.
HWY_INLINE Floats power_with_midpoints(const float* centre,
                                       const Baseband::MidpointWeights& weights) {
  const std::size_t pairs = weights.size();
  const auto sample = [first = centre - 2 * lanes * pairs](std::size_t i)
                          HWY_ATTR { return load_sample(first, i); };
  Complexes before{hn::Zero(floats), hn::Zero(floats)};
  Complexes after = before;
  for (std::size_t i = 0; i < pairs; ++i) {
    before =
        scaled_plus(broadcast(weights[i]), add(sample(pairs - 1 - i), sample(pairs + i)), before);
    after =
        scaled_plus(broadcast(weights[i]), add(sample(pairs - i), sample(pairs + 1 + i)), after);
  }
  return hn::Max(power(sample(pairs)), hn::Max(power(before), power(after)));
}

/// Notes the fine samples nearest to a coarse one, as zero in the lanes that are not `wanted`.
HWY_INLINE void interpolate_around(const Baseband& baseband, std::int64_t coarse,
                                   const float* centre, hn::Mask<FloatTag> wanted,
                                   Screening& screening) {
  Window fine{baseband.first_fine(coarse), baseband.first_fine(coarse + 1) - 1};
  if (screening.window) fine = fine.within(*screening.window);
  for (std::int64_t n = fine.first; n <= fine.last; ++n) {
    const Floats value = interpolated_power(centre, baseband.interpolation_weights(n));
    screening.samples.push_back(n);
    hn::Store(hn::IfThenElseZero(wanted, value), floats, screening.powers.emplace_back().data());
  }
}

/// Raises the floors by the interpolated samples, and gives each lane's best to its shortlist.
void shortlist_cell(const Stretch& stretch, Screening& screening) {
  Floats peak = hn::Zero(floats);
  for (const PerLane& value : screening.powers) peak = hn::Max(peak, load_lanes(value));
  const Floats margin = load_lanes(stretch.margin);
  const auto near_floor = hn::Gt(peak, least_power(stretch, screening, 1));
  if (hn::AllFalse(floats, near_floor)) return;

  const Floats reached = hn::IfThenElseZero(near_floor, hn::Sub(hn::Sqrt(peak), margin));
  hn::Store(hn::Max(load_lanes(screening.floor), reached), floats, screening.floor.data());
  PerLane least{};
  PerLane ceiling{};
  hn::Store(least_power(stretch, screening, 1), floats, least.data());
  hn::Store(hn::IfThenElseZero(near_floor, hn::Add(hn::Sqrt(peak), margin)), floats,
            ceiling.data());

  for (std::size_t lane = 0; lane < lanes; ++lane) {
    if (ceiling[lane] == 0) continue;
    const auto below = [&](std::size_t i) { return screening.powers[i][lane] <= least[lane]; };
    std::size_t first = 0;
    std::size_t last = screening.samples.size() - 1;
    while (first < last && below(first)) ++first;
    while (first < last && below(last)) --last;
    screening.shortlists[lane].add({stretch.template_index,
                                    {screening.samples[first], screening.samples[last]},
                                    ceiling[lane]},
                                   screening.floor[lane]);
  }
}

/// The bits of the coarse samples in `cell` that hold the window's ends. The series may be rising
/// steeply there, towards a peak outside, so they are always interpolated.
std::uint64_t window_ends(Window ends, Window cell) {
  std::uint64_t bits = 0;
  for (const std::int64_t end : {ends.first, ends.last}) {
    if (cell.first <= end && end <= cell.last) bits |= std::uint64_t{1} << (end - cell.first);
  }
  return bits;
}

}  // namespace

void scan(const Baseband& baseband, const Stretch& stretch, Screening& screening) {
  const auto share = static_cast<float>(baseband.least_share_of_peak());
  const auto closer_share = static_cast<float>(baseband.least_share_with_midpoints());
  const std::optional<Window> ends =
      screening.window ? std::optional(baseband.nearest_coarse(*screening.window)) : std::nullopt;

  for (std::int64_t first = stretch.coarse.first; first <= stretch.coarse.last;
       first += cell_size) {
    const Window cell = Window{first, first + cell_size - 1}.within(stretch.coarse);
    const float* series = stretch.series + 2 * lanes * (first - stretch.coarse.first);
    const Floats threshold = least_power(stretch, screening, share);
    const std::uint64_t forced = ends ? window_ends(*ends, cell) : 0;
    std::uint64_t bits = samples_above(series, cell.size(), threshold) | forced;
    if (bits == 0) continue;

    const Floats closer_threshold = least_power(stretch, screening, closer_share);
    screening.samples.clear();
    screening.powers.clear();
    for (; bits != 0; bits &= bits - 1) {
      const int i = std::countr_zero(bits);
      const float* centre = series + 2 * lanes * i;
      auto wanted = hn::And(
          hn::Gt(power(load_sample(centre, 0)), threshold),
          hn::Gt(power_with_midpoints(centre, baseband.midpoint_weights()), closer_threshold));
      if ((forced >> i & 1U) != 0) wanted = hn::FirstN(floats, lanes);
      if (hn::AllFalse(floats, wanted)) continue;
      interpolate_around(baseband, first + i, centre, wanted, screening);
    }
    shortlist_cell(stretch, screening);
  }
}

bool can_matter(const LaneSeries& spectrum, std::span<const float> envelope, const PerLane& margin,
                const PerLane& floor) {
  Floats bound = hn::Zero(floats);
  for (std::size_t q = 0; q < envelope.size(); ++q) {
    const Floats modulus = hn::Sqrt(power(load_sample(spectrum.sample(0), q)));
    bound = hn::MulAdd(modulus, broadcast(envelope[q]), bound);
  }
  const Floats ceiling = hn::MulAdd(bound, broadcast(1.001F), load_lanes(margin));  // for rounding
  return !hn::AllFalse(floats, hn::Gt(ceiling, load_lanes(floor)));
}

}  // namespace gwchi2::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gwchi2 {

HWY_EXPORT(scan);
HWY_EXPORT(can_matter);

void scan_for_peaks(const Baseband& baseband, const Stretch& stretch, Screening& screening) {
  HWY_DYNAMIC_DISPATCH(scan)(baseband, stretch, screening);
}

bool block_can_matter(const LaneSeries& spectrum, std::span<const float> envelope,
                      const PerLane& margin, const PerLane& floor) {
  return HWY_DYNAMIC_DISPATCH(can_matter)(spectrum, envelope, margin, floor);
}

}  // namespace gwchi2
#endif
