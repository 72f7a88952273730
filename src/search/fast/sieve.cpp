#include "search/fast/sieve.hpp"

#include <algorithm>
#include <bit>
#include <limits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "search/fast/sieve.cpp"
#include <hwy/foreach_target.h>

#include "search/fast/loud_runs-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace gwchi2::HWY_NAMESPACE {
namespace {

/// Keeps a lane of zeros from dividing by zero.
constexpr float tiny = 1e-36F;

HWY_INLINE hn::Mask<FloatTag> active_lanes(const PerLane& bound, const SnrBounds& bounds,
                                           const PerLane& threshold) {
  const Floats max_snr =
      hn::MulAdd(load_lanes(bound), load_lanes(bounds.gain), load_lanes(bounds.margin));
  return hn::Gt(hn::Min(max_snr, load_lanes(bounds.max_snr)), load_lanes(threshold));
}

/// The lowest value that power() can give in 16 bits for a sample of this modulus, after rounding.
HWY_INLINE Words min_power(Floats modulus, Floats unit) {
  const Floats in_units = hn::Div(modulus, hn::Max(unit, broadcast(tiny)));
  const Floats lowest =
      hn::Clamp(hn::Sub(in_units, broadcast(Int16Fft::error)), hn::Zero(floats), broadcast(1e5F));
  const Floats square = hn::MulAdd(hn::Mul(lowest, lowest), broadcast(0x1p-15F), broadcast(-3.0F));
  return hn::ConvertTo(words, hn::Min(square, broadcast(32767.0F)));
}

/// Visits those of a set's samples that lie in a window, in order.
template <class Visit>
HWY_INLINE void for_each_sample(const Int16Fft::SampleSet& set, Window window, const Visit& visit) {
  for (std::int64_t word = window.first / 64; word <= window.last / 64; ++word) {
    const Window bits = window.moved(-64 * word).within({0, 63});
    constexpr std::uint64_t all = ~std::uint64_t{0};
    for (std::uint64_t left = set[word] & all << bits.first & all >> (63 - bits.last); left != 0;
         left &= left - 1)
      visit(static_cast<std::size_t>(64 * word + std::countr_zero(left)));
  }
}

}  // namespace

void min_powers(const ScreenRequest& request, const Sieve::Scale& scale, Sieve::Levels& levels) {
  const auto of_member = [&](const SnrBounds& bounds) HWY_ATTR {
    const auto [at_sample, at_midpoint] =
        min_levels_for(request.baseband, bounds, request.peak_drop, request.threshold,
                       active_lanes(scale.bound, bounds, request.threshold));
    const Floats unit = hn::Mul(load_lanes(bounds.gain), load_lanes(scale.unit));
    return MinLevels<Words>{min_power(at_sample, unit), min_power(at_midpoint, unit)};
  };
  const MinLevels<Words> first = of_member(request.bounds.front());
  const MinLevels<Words> second = of_member(request.bounds.back());
  hn::Store(pairs_of(first.at_sample, second.at_sample).bits, words, levels.at_sample.data());
  hn::Store(pairs_of(first.at_midpoint, second.at_midpoint).bits, words, levels.at_midpoint.data());
}

/// Multiplies the spectrum by the envelope, and sums its moduli.
void weigh_spectrum(float* spectrum, std::span<const float> envelope, PerLane& total) {
  Floats sum = hn::Zero(floats);
  for (std::size_t q = 0; q < envelope.size(); ++q) {
    const Complexes value = scaled(broadcast(envelope[q]), load_sample(spectrum, q));
    store_sample(value, spectrum, q);
    const Floats square = hn::Add(power(value), broadcast(tiny));
    sum = hn::MulAdd(square, hn::ApproximateReciprocalSqrt(square), sum);
  }
  constexpr float root_allowance = 1.005F;  // the moduli are approximate, to 0.4% on Arm
  store_lanes(hn::Mul(sum, broadcast(root_allowance)), total);
}

/// Rounds the spectrum to whole units, and writes it to both halves of each pair.
void round_spectrum(const float* spectrum, const PerLane& unit, Int16Pair* out) {
  const Floats factor = hn::Div(broadcast(1.0F), hn::Max(load_lanes(unit), broadcast(tiny)));
  for (std::size_t q = 0; q < Int16Fft::size; ++q) {
    const Complexes value = scaled(factor, load_sample(spectrum, q));
    const Words re = hn::NearestInt(value.re);
    const Words im = hn::NearestInt(value.im);
    store_sample(ComplexInt16Pairs{pairs_of(re, re), pairs_of(im, im)}, out, q);
  }
}

LaneMask active_bits(const PerLane& bound, const SnrBounds& bounds, const PerLane& threshold) {
  return bits_of(active_lanes(bound, bounds, threshold));
}

/// Adds to `sum` the greatest power among `count` samples.
void add_peak_power(const float* series, std::size_t count, PerLane& sum) {
  Floats peak = hn::Zero(floats);
  for (std::size_t n = 0; n < count; ++n) peak = hn::Max(peak, power(load_sample(series, n)));
  store_lanes(hn::Add(peak, load_lanes(sum)), sum);
}

/// `passed` are the samples that reach the level at_sample.
LaneMask sift_midpoints(const ScreenRequest& request, const Sieve::Levels& levels,
                        const Int16Fft::SampleSet& passed, std::array<const Int16Pair*, 2> series,
                        std::array<std::vector<LoudSample>, 2>& loud) {
  const Int16Pairs level{hn::Load(words, levels.at_midpoint.data())};
  LaneMask any = 0;
  const auto found = [&](std::int64_t n, const std::array<Int16Pairs, 3>& powers) HWY_ATTR {
    for (std::size_t half = 0; half < loud.size(); ++half) {
      const auto loud_lanes = [&](std::size_t i) HWY_ATTR {
        return bits_of(
            hn::RebindMask(floats, hn::Gt(half_of(powers[i], half), half_of(level, half))));
      };
      const LoudSample sample{n, {loud_lanes(0), loud_lanes(1), loud_lanes(2)}};
      const LaneMask in_any = sample.lanes[0] | sample.lanes[1] | sample.lanes[2];
      if (in_any != 0) loud[half].push_back(sample);
      any |= in_any;
    }
  };
  const auto test_all = [&](const auto& powers) HWY_ATTR {
    for_each_sample(passed, {request.samples.first - 1, request.samples.last + 1},
                    [&](std::size_t n) HWY_ATTR { test_midpoints(powers, level, n, found); });
  };
  const auto& weights = request.baseband.midpoints().int16_weights;
  if (series[1] == nullptr) {
    test_all(Powers<Int16Pair, 1>{series, weights});
  } else {
    test_all(Powers<Int16Pair, 2>{series, weights});
  }
  return any;
}

void to_floats(const Int16Pair* series, std::size_t half, const PerLane& unit, std::size_t count,
               float* out) {
  const Floats factor = load_lanes(unit);
  for (std::size_t n = 0; n < count; ++n) {
    const ComplexInt16Pairs value = load_sample(series, n);
    store_sample(scaled(factor, {hn::ConvertTo(floats, half_of(value.re, half)),
                                 hn::ConvertTo(floats, half_of(value.im, half))}),
                 out, n);
  }
}

}  // namespace gwchi2::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gwchi2 {

HWY_EXPORT(weigh_spectrum);
HWY_EXPORT(round_spectrum);
HWY_EXPORT(active_bits);
HWY_EXPORT(add_peak_power);
HWY_EXPORT(min_powers);
HWY_EXPORT(sift_midpoints);
HWY_EXPORT(to_floats);

PerLane summed_spectrum(const LaneFft& block_fft, const float* series, std::size_t count,
                        std::span<const float> weights, LaneSeries& spectrum) {
  if (count < Int16Fft::size) {
    std::fill(std::copy_n(series, 2 * spectrum.lanes() * count, spectrum.sample(0)),
              spectrum.sample(Int16Fft::size), 0.0F);
    series = spectrum.sample(0);
  }
  block_fft.forward(series, spectrum);
  PerLane sum{};
  HWY_DYNAMIC_DISPATCH(weigh_spectrum)(spectrum.sample(0), weights, sum);
  return sum;
}

LaneMask Sieve::load(const FilterPlan& plan, const FilterGroup& group, Streams series,
                     std::size_t count, const SnrBounds& bounds, const PerLane& threshold) {
  stream_count_ = series[1] == nullptr ? 1 : 2;
  // A first bound needs no transform: |z| <= sum_i |c_i| max |y|. In noise it is seldom of use.
  PerLane rough = PerLane::all(std::numeric_limits<float>::infinity());
  if (!group.is_split()) {
    rough = {};
    for (std::size_t stream = 0; stream < stream_count_; ++stream)
      HWY_DYNAMIC_DISPATCH(add_peak_power)(series[stream], count, rough);
    for (float& value : rough) value = group.max_tap_sum * std::sqrt(value);
    if (HWY_DYNAMIC_DISPATCH(active_bits)(rough, bounds, threshold) == 0) return 0;
  }

  is_rounded_ = false;
  PerLane squared_bound{};
  for (std::size_t stream = 0; stream < stream_count_; ++stream) {
    const PerLane sum = summed_spectrum(plan.block_fft, series[stream], count, group.envelope,
                                        streams_[stream].floating);
    for (std::size_t lane = 0; lane < max_lanes; ++lane)
      squared_bound[lane] += sum[lane] * sum[lane];
  }
  for (std::size_t lane = 0; lane < max_lanes; ++lane) {
    const float bound = std::sqrt(squared_bound[lane]);
    scale_.unit[lane] = bound / Int16Fft::max_sum;
    scale_.bound[lane] = std::min(bound, rough[lane]);
  }
  return HWY_DYNAMIC_DISPATCH(active_bits)(scale_.bound, bounds, threshold);
}

void Sieve::copy_lane(const Sieve& other, std::size_t from, std::size_t to) {
  stream_count_ = other.stream_count_;
  is_rounded_ = false;
  scale_.bound[to] = other.scale_.bound[from];
  scale_.unit[to] = other.scale_.unit[from];
  for (std::size_t stream = 0; stream < stream_count_; ++stream) {
    const LaneSeries& source = other.streams_[stream].floating;
    LaneSeries& target = streams_[stream].floating;
    for (std::size_t q = 0; q < Int16Fft::size; ++q) target.set(q, to, source.at(q, from));
  }
}

LaneMask Sieve::sift(const FilterPair& pair, const ScreenRequest& request) {
  const auto is_active = [&](const SnrBounds& bounds) {
    return HWY_DYNAMIC_DISPATCH(active_bits)(scale_.bound, bounds, request.threshold) != 0;
  };
  if (std::ranges::none_of(request.bounds, is_active)) return 0;

  Levels levels;
  HWY_DYNAMIC_DISPATCH(min_powers)(request, scale_, levels);
  Int16Fft::SampleSet passed{};  // by the sum of the streams' powers, once the last is filtered
  std::array<const Int16Pair*, 2> series{};
  for (std::size_t i = 0; i < stream_count_; ++i) {
    Stream& stream = streams_[i];
    if (!is_rounded_) {
      HWY_DYNAMIC_DISPATCH(round_spectrum)
      (stream.floating.sample(0), scale_.unit, stream.spectrum.sample(0));
    }
    passed = fft_.correlate(stream.spectrum, pair.response, stream.series, levels.at_sample,
                            i == 0 ? nullptr : &streams_[0].series);
    series[i] = stream.series.sample(0);
  }
  is_rounded_ = true;

  for (std::vector<LoudSample>& samples : loud_) samples.clear();
  return HWY_DYNAMIC_DISPATCH(sift_midpoints)(request, levels, passed, series, loud_);
}

Streams Sieve::as_floats(std::size_t half, Window samples) {
  Streams series{};
  for (std::size_t i = 0; i < stream_count_; ++i) {
    Stream& stream = streams_[i];
    HWY_DYNAMIC_DISPATCH(to_floats)
    (stream.series.sample(static_cast<std::size_t>(samples.first - Baseband::guard)), half,
     scale_.unit, static_cast<std::size_t>(samples.size() + 2 * Baseband::guard),
     stream.floating.sample(0));
    series[i] = stream.floating.sample(0);
  }
  return series;
}

void Sieve::copy_as_floats(std::size_t half, std::size_t lane, Window samples,
                           kernels::Span out) const {
  const Int16Series& series = streams_[0].series;
  const Int16Pair* pair = series.sample(static_cast<std::size_t>(samples.first)) + lane;
  const std::size_t lanes = series.lanes();
  const float unit = scale_.unit[lane];
  const auto as_float = [&](Int16Pair value) {
    return unit * static_cast<float>(static_cast<std::int16_t>(value >> 16 * half));
  };
  for (std::int64_t i = 0; i < samples.size(); ++i, pair += 2 * lanes) {
    out.re[i] = as_float(pair[0]);
    out.im[i] = as_float(pair[lanes]);
  }
}

}  // namespace gwchi2
#endif
