#include "search/fast/plan/tap_transform.hpp"

#include "core/constants.hpp"
#include "space/vector_parts.hpp"

namespace gwchi2 {

template <class Visit>
void TapTransform::for_each_point(std::size_t count, const Visit& visit) const {
  for (std::size_t j = first_point_; j < count;) {
    const std::size_t start = j / period() * period();
    for (const std::size_t end = std::min(count, start + period()); j < end; ++j)
      visit(j, j - start);
  }
}

Vector TapTransform::correlation(const Vector& a, const Vector& b, std::int64_t lag,
                                 std::size_t count) {
  const auto input = fft_.cleared_input();
  const kernels::View x = VectorParts::view(a);
  const kernels::View y = VectorParts::view(b);
  for_each_point(std::min(a.size(), b.size()), [&](std::size_t j, std::size_t at) {
    input[at] = {x.re[j] * y.re[j] + x.im[j] * y.im[j], x.im[j] * y.re[j] - x.re[j] * y.im[j]};
  });
  const auto all = fft_.transform();
  Vector wanted(count);
  for (std::size_t i = 0, at = wrapped(lag, period()); i < count; ++i) {
    wanted.set(i, all[at]);
    if (++at == period()) at = 0;
  }
  return wanted;
}

Vector TapTransform::filtered(const Vector& x, const Vector& taps, std::int64_t lag) {
  const auto input = fft_.cleared_input();
  for (std::size_t i = 0, at = wrapped(-lag, period()); i < taps.size(); ++i) {
    input[at] = taps[i];
    at = (at == 0 ? period() : at) - 1;
  }
  const auto response = fft_.transform();

  Vector product(x.size());
  const kernels::View in = VectorParts::view(x);
  const kernels::Span out = VectorParts::span(product);
  for_each_point(x.size(), [&](std::size_t j, std::size_t at) {
    out.re[j] = in.re[j] * response[at].real() - in.im[j] * response[at].imag();
    out.im[j] = in.re[j] * response[at].imag() + in.im[j] * response[at].real();
  });
  return product;
}

Vector TapTransform::centred(Vector taps, std::int64_t lag) const {
  const auto size = static_cast<double>(baseband_->size());
  const auto first = static_cast<double>(wrapped(baseband_->centre() * lag, baseband_->size()));
  kernels::multiply_by_ramp(
      VectorParts::span(taps),
      {std::polar(1.0, -two_pi * first / size), -static_cast<double>(baseband_->centre()) / size},
      kernels::padded(taps.size()));
  return taps;
}

}  // namespace gwchi2
