#include "numeric/linalg/gram.hpp"

#include <algorithm>
#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "numeric/linalg/gram.cpp"
#include <hwy/foreach_target.h>
// After foreach_target.h:
#include "numeric/simd/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace gwchi2::HWY_NAMESPACE {
namespace {

constexpr hn::CappedTag<double, max_lanes / 2> doubles;
using Doubles = hn::Vec<decltype(doubles)>;

/// Each load of one array serves this many others.
constexpr std::size_t group_size = 4;

struct alignas(64) Tile {
  std::array<double, gram_tile_size> re;
  std::array<double, gram_tile_size> im;
};

/// Returns whether any value is not zero.
bool load_tile(const SizedView& array, std::size_t first, Tile& tile) {
  if (first >= array.count) return false;
  const std::size_t count = std::min(gram_tile_size, array.count - first);
  std::fill(std::copy_n(array.view.re + first, count, tile.re.begin()), tile.re.end(), 0);
  std::fill(std::copy_n(array.view.im + first, count, tile.im.begin()), tile.im.end(), 0);
  const auto is_zero = [](double value) { return value == 0; };
  return !std::ranges::all_of(tile.re, is_zero) || !std::ranges::all_of(tile.im, is_zero);
}

std::array<std::complex<double>, group_size> dots(const Tile& a, const Tile* group) {
  Doubles re[group_size];  // NOLINT(modernize-avoid-c-arrays)
  Doubles im[group_size];  // NOLINT(modernize-avoid-c-arrays)
  for (std::size_t j = 0; j < group_size; ++j) re[j] = im[j] = hn::Zero(doubles);
  for (std::size_t k = 0; k < gram_tile_size; k += hn::Lanes(doubles)) {
    const Doubles a_re = hn::Load(doubles, &a.re[k]);
    const Doubles a_im = hn::Load(doubles, &a.im[k]);
    for (std::size_t j = 0; j < group_size; ++j) {
      const Doubles b_re = hn::Load(doubles, &group[j].re[k]);
      const Doubles b_im = hn::Load(doubles, &group[j].im[k]);
      re[j] = hn::MulAdd(a_im, b_im, hn::MulAdd(a_re, b_re, re[j]));
      im[j] = hn::NegMulAdd(a_re, b_im, hn::MulAdd(a_im, b_re, im[j]));
    }
  }
  std::array<std::complex<double>, group_size> sums;
  for (std::size_t j = 0; j < group_size; ++j) {
    sums[j] = {hn::GetLane(hn::SumOfLanes(doubles, re[j])),
               hn::GetLane(hn::SumOfLanes(doubles, im[j]))};
  }
  return sums;
}

}  // namespace

void add_lower_triangle(std::span<const SizedView> arrays, std::size_t longest,
                        ComplexMatrix& gram) {
  Aligned<Tile> tiles(arrays.size() + group_size);
  std::vector<std::size_t> owners;
  for (std::size_t first = 0; first < longest; first += gram_tile_size) {
    owners.clear();
    for (std::size_t a = 0; a < arrays.size(); ++a) {
      if (load_tile(arrays[a], first, tiles[owners.size()])) owners.push_back(a);
    }
    for (std::size_t group = 0; group < owners.size(); group += group_size) {
      for (std::size_t i = group; i < owners.size(); ++i) {
        const auto sums = dots(tiles[i], &tiles[group]);
        for (std::size_t j = 0; j < group_size && group + j <= i; ++j)
          gram(owners[i], owners[group + j]) += sums[j];
      }
    }
  }
}

}  // namespace gwchi2::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gwchi2 {

HWY_EXPORT(add_lower_triangle);

ComplexMatrix gram_matrix(std::span<const SizedView> arrays) {
  std::size_t longest = 0;
  for (const SizedView& array : arrays) longest = std::max(longest, array.count);
  ComplexMatrix gram(arrays.size(), arrays.size());
  HWY_DYNAMIC_DISPATCH(add_lower_triangle)(arrays, longest, gram);
  for (std::size_t a = 0; a < arrays.size(); ++a) {
    for (std::size_t b = 0; b < a; ++b) gram(b, a) = std::conj(gram(a, b));
    gram(a, a) = gram(a, a).real();
  }
  return gram;
}

}  // namespace gwchi2
#endif
