#include "numeric/fft/int16_fft.hpp"

#include <bit>

#include "numeric/fft/lane_fft.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "numeric/fft/int16_fft.cpp"
#include <hwy/foreach_target.h>

#include "numeric/fft/butterflies-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace gwchi2::HWY_NAMESPACE {
namespace {

constexpr std::size_t int16_part = Int16Fft::size / 8;

using SampleFlags = std::array<bool, Int16Fft::size>;

HWY_INLINE Int16Fft::SampleSet as_set(const SampleFlags& flags) {
  static_assert(std::endian::native == std::endian::little);
  // A product with this gathers the low bits of 8 bytes in the top byte.
  constexpr std::uint64_t gather = 0x0102'0408'1020'4080;
  const auto eights = std::bit_cast<std::array<std::uint64_t, Int16Fft::size / 8>>(flags);
  std::array<std::uint8_t, eights.size()> bytes;
  for (std::size_t i = 0; i < eights.size(); ++i) bytes[i] = eights[i] * gather >> 56U;
  return std::bit_cast<Int16Fft::SampleSet>(bytes);
}

/// The last pass of the transform. is_loud(n, value) is asked of each sample.
template <class IsLoud>
HWY_INLINE Int16Fft::SampleSet join_and_test(const ComplexInt16Pair* twiddles, Int16Pair* series,
                                             const IsLoud& is_loud) {
  SampleFlags loud;
  for (std::size_t j = 0; j < int16_part; ++j) {
    const auto joined = join_at<8>(j, int16_part, twiddles, series);
    for (std::size_t p = 0, n = j; p < joined.size(); ++p, n += int16_part)
      loud[n] = is_loud(n, joined[p]);
  }
  return as_set(loud);
}

}  // namespace

void transform_parts(const Int16Pair* spectrum, const ComplexInt16Pair* filter,
                     const ComplexInt16Pair* twiddles, Int16Pair* series) {
  for (std::size_t start = 0; start < Int16Fft::size; start += int16_part) {
    const std::size_t offset = 2 * lanes * start;
    transform_leaves(int16_part, spectrum + offset, filter + start, series + offset);
    join_parts<8>(int16_part / 8, twiddles, series + offset);
  }
}

void join_and_find_loud(const ComplexInt16Pair* twiddles, Int16Pair* series,
                        const Int16Fft::Levels& levels, const Int16Pair* other,
                        Int16Fft::SampleSet& loud) {
  const Int16Pairs level{hn::Load(words, levels.data())};
  const auto alone = [&](std::size_t /*n*/, const ComplexInt16Pairs& value)
                         HWY_ATTR { return any_above(power(value), level); };
  const auto with_other = [&](std::size_t n, const ComplexInt16Pairs& value) HWY_ATTR {
    return any_above(add(power(value), power(load_sample(other, n))), level);
  };
  loud = other == nullptr ? join_and_test(twiddles, series, alone)
                          : join_and_test(twiddles, series, with_other);
}

}  // namespace gwchi2::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gwchi2 {

HWY_EXPORT(transform_parts);
HWY_EXPORT(join_and_find_loud);

Int16Fft::Int16Fft() {
  const LaneFft floating(size);
  for (std::size_t pass = 0; pass < twiddles_.size(); ++pass) {
    for (const std::complex<float> twiddle : floating.passes()[pass].twiddles)
      twiddles_[pass].push_back(ComplexInt16Pair::of(twiddle, twiddle));
  }
}

Int16Fft::SampleSet Int16Fft::correlate(const Int16Series& spectrum,
                                        std::span<const ComplexInt16Pair> filter,
                                        Int16Series& series, const Levels& levels,
                                        const Int16Series* other) const {
  const auto& [outer, inner] = twiddles_;
  HWY_DYNAMIC_DISPATCH(transform_parts)
  (spectrum.sample(0), filter.data(), inner.data(), series.sample(0));
  SampleSet loud;
  HWY_DYNAMIC_DISPATCH(join_and_find_loud)
  (outer.data(), series.sample(0), levels, other == nullptr ? nullptr : other->sample(0), loud);
  return loud;
}

}  // namespace gwchi2
#endif
