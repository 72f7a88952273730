#include "numeric/fft/fft.hpp"

#include <fftw3.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <mutex>
#include <stdexcept>

#include "core/constants.hpp"

namespace gwchi2 {
namespace {

/// Of FFTW's functions, only execution is safe in several threads at once.
std::mutex& planner() {
  static std::mutex mutex;
  return mutex;
}

fftwf_complex* as_fftw(Aligned<std::complex<float>>& values) {
  return reinterpret_cast<fftwf_complex*>(values.data());
}

}  // namespace

InverseFft::InverseFft(std::size_t size) : input_(size), output_(size) {
  const std::scoped_lock lock(planner());
  plan_.reset(fftwf_plan_dft_1d(static_cast<int>(size), as_fftw(input_), as_fftw(output_),
                                FFTW_BACKWARD, FFTW_ESTIMATE));
  if (!plan_) throw std::runtime_error("FFTW could not plan a transform");
}

void InverseFft::Destroy::operator()(fftwf_plan_s* plan) const {
  const std::scoped_lock lock(planner());
  fftwf_destroy_plan(plan);
}

std::span<std::complex<float>> InverseFft::cleared_input() {
  std::fill_n(reinterpret_cast<float*>(input_.data()), 2 * input_.size(), 0.0F);
  return input_;
}

std::span<const std::complex<float>> InverseFft::transform() {
  fftwf_execute(plan_.get());
  return output_;
}

// 2 k n = k^2 + n^2 - (k - n)^2 makes the sum a convolution with a chirp.
ChirpZ::ChirpZ(std::size_t size, double first, double step, std::size_t count)
    : fft_(std::bit_ceil(size + count + 1)), before_(size), after_(count) {
  const auto turned = [](long double turns) {
    return std::polar(1.0, two_pi * static_cast<double>(std::remainder(turns, 1.0L)));
  };
  const auto chirp = [&](std::size_t n) { return turned(0.5L * step * n * n); };

  const auto input = fft_.cleared_input();
  for (std::size_t n = 0; n < count; ++n) input[n] = chirp(n);
  for (std::size_t n = 1; n < size; ++n) input[fft_.size() - n] = chirp(n);
  const auto of_chirp = fft_.transform();
  of_chirp_.assign(of_chirp.begin(), of_chirp.end());
  for (std::size_t n = 0; n < size; ++n)
    before_[n] = std::conj(turned(1.0L * first * n) * chirp(n));
  for (std::size_t k = 0; k < count; ++k)
    after_[k] = std::conj(chirp(k)) / static_cast<double>(fft_.size());
}

std::vector<std::complex<double>> ChirpZ::operator()(std::span<const std::complex<double>> x) {
  const auto input = fft_.cleared_input();
  for (std::size_t n = 0; n < before_.size(); ++n) input[n] = x[n] * before_[n];
  std::ranges::transform(of_chirp_, fft_.transform(), input.begin(), std::multiplies());

  // The forward transform is the inverse one read backwards.
  const auto reversed = fft_.transform();
  std::vector<std::complex<double>> sums(after_.size());
  for (std::size_t k = 0; k < sums.size(); ++k)
    sums[k] = std::complex<double>(reversed[k == 0 ? 0 : fft_.size() - k]) * after_[k];
  return sums;
}

}  // namespace gwchi2
