#include "bank/likeness.hpp"

#include <algorithm>
#include <cmath>

namespace gwchi2 {
namespace {

constexpr std::size_t sketch_size = 64;

}  // namespace

Likeness::Likeness(std::size_t reach, double bandwidth)
    : gap_(std::max<std::size_t>(1, std::lround(bandwidth))),
      // Most of the power lies within three bandwidths of the band's start.
      stride_(std::max<std::size_t>(
          1, std::min<std::size_t>(reach, std::lround(3 * bandwidth)) / sketch_size)) {}

Vector Likeness::sketch(const Vector& h) const {
  Vector products(sketch_size);
  for (std::size_t i = 0; i < sketch_size && i * stride_ + gap_ < h.size(); ++i) {
    const std::complex<float> product = h[i * stride_ + gap_] * std::conj(h[i * stride_]);
    const float power = std::norm(product);
    if (power > 0) products.set(i, product / std::sqrt(std::sqrt(power)));
  }
  return normalised(std::move(products));
}

double Likeness::of(const Vector& a, const Vector& b) { return std::sqrt(std::norm(dot(a, b))); }

}  // namespace gwchi2
