// Each transform against its sum in double precision.

#include "numeric/fft/fft.hpp"

#include "core/random.hpp"
#include "numeric/fft/int16_fft.hpp"
#include "numeric/fft/zoom_fft.hpp"
#include "numeric/sums.hpp"
#include "space/vector_parts.hpp"
#include "support/fixtures.hpp"

namespace gwchi2 {
namespace {

using test::Complex;
using test::slow_dot;
using test::wave;

TEST(LaneFft, CorrelatesEveryLaneAsTheSumDoes) {
  test::on_every_simd_target([] {
    for (const std::size_t size : {64U, 80U, 96U, 112U, 128U, 512U, 1280U, 1536U, 1792U, 2048U}) {
      const LaneFft fft(size);
      LaneSeries spectrum(size);
      LaneSeries series(size);
      const Vector h = test::noise(size, 99);
      const Vector x = test::noise(size, 1);
      const std::size_t lane = spectrum.lanes() - 1;
      std::vector<std::complex<float>> filter(size);
      for (std::size_t k = 0; k < size; ++k) {
        spectrum.set(fft.position(static_cast<std::int64_t>(k)), lane, x[k]);
        filter[fft.position(static_cast<std::int64_t>(k))] = h[k];
      }
      fft.correlate(spectrum, filter, series.sample(0));
      for (std::size_t n = 0; n < size; n += 7) {
        const Complex expected =
            slow_dot(x, h, 0, size, static_cast<double>(n) / static_cast<double>(size));
        // Some 10 roundings of values of size 2 sqrt(size).
        EXPECT_LT(std::abs(Complex(series.at(n, lane)) - expected), 2e-6 * std::sqrt(size)) << size;
      }
    }
  });
}

TEST(Fft, ChirpZTransformEqualsItsSum) {
  const Vector x = test::noise(301, 4);
  std::vector<Complex> samples;
  Vector ones(x.size());
  for (std::size_t n = 0; n < x.size(); ++n) {
    samples.emplace_back(x[n]);
    ones.set(n, 1);
  }
  const auto sums = ChirpZ(samples.size(), 0.0371, 1.234e-3, 450)(samples);
  for (std::size_t k = 0; k < sums.size(); ++k) {
    const Complex expected =
        slow_dot(x, ones, 0, x.size(), -0.0371 - 1.234e-3 * static_cast<double>(k));
    EXPECT_LT(std::abs(sums[k] - expected), 2e-6 * norm(x));  // three single-precision transforms
  }
}

TEST(LaneFft, TransformsForwardAsTheSumDoes) {
  test::on_every_simd_target([] {
    for (const std::size_t size : {64, 80, 96, 112, 128, 256, 512}) {
      const LaneFft fft(size);
      const Vector x = test::noise(size, 3);
      LaneSeries series(size);
      const std::size_t lane = series.lanes() - 1;
      for (std::size_t n = 0; n < size; ++n) series.set(n, lane, x[n]);
      fft.forward(series.sample(0), series);
      for (std::size_t k = 0; k < size; k += 7) {
        Complex expected;
        for (std::size_t n = 0; n < size; ++n) {
          expected += Complex(x[n]) * wave(-static_cast<double>(k * n) / static_cast<double>(size));
        }
        const Complex found = series.at(fft.position(static_cast<std::int64_t>(k)), lane);
        // Single precision, in a sum of `size` terms of order 1.
        EXPECT_LT(std::abs(found - expected), 2e-6 * std::sqrt(size)) << size;
      }
    }
  });
}

/// The greatest error of either half, in units, for a spectrum scaled to the greatest sum.
double int16_error(const std::vector<Complex>& spectrum) {
  constexpr std::size_t size = Int16Fft::size;
  const LaneFft order(size);
  double sum = 0;
  for (const Complex value : spectrum) sum += std::abs(value);
  const double scale = Int16Fft::max_sum / sum;
  const auto filter = [](std::size_t half, std::size_t k) {
    return half == 0 ? Complex(1) : wave(RandomStream(1, "filter", k).uniform("phase"));
  };

  Int16Series input(size);
  Int16Series output(size);
  const std::size_t lanes = input.lanes();
  std::vector<ComplexInt16Pair> filters(size);
  for (std::size_t k = 0; k < size; ++k) {
    const std::size_t position = order.position(static_cast<std::int64_t>(k));
    const auto value =
        ComplexInt16Pair::of(spectrum[k] * scale / 32768.0, spectrum[k] * scale / 32768.0);
    input.sample(position)[lanes - 1] = value.re;
    input.sample(position)[2 * lanes - 1] = value.im;
    filters[position] = ComplexInt16Pair::of(filter(0, k), filter(1, k));
  }
  Int16Fft().correlate(input, filters, output, {});

  double error = 0;
  for (const std::size_t half : {0, 1}) {
    std::vector<Complex> products(size);
    for (std::size_t k = 0; k < size; ++k)
      products[k] = scale * spectrum[k] * std::conj(filter(half, k));
    for (std::size_t n = 0; n < size; n += 3) {
      Complex expected;
      for (std::size_t k = 0; k < size; ++k)
        expected += products[k] * wave(static_cast<double>(k * n) / size);
      const auto part = [&](std::size_t i) {
        return static_cast<std::int16_t>(output.sample(n)[i] >> (16 * half));
      };
      error = std::max(error, std::abs(Complex(part(lanes - 1), part(2 * lanes - 1)) - expected));
    }
  }
  return error;
}

TEST(Int16Fft, StaysWithinItsErrorAndNeverOverflows) {
  const Vector noise = test::noise(Int16Fft::size, 5);
  std::vector<std::vector<Complex>> spectra(4, std::vector<Complex>(Int16Fft::size));
  for (std::size_t k = 0; k < Int16Fft::size; ++k) {
    spectra[0][k] = noise[k];
    spectra[1][k] = std::sqrt(k) * wave(0.125);  // all of the sum in one sample
    spectra[2][k] = k == 65 ? wave(0.125) : 0;
    spectra[3][k] = std::exp(-std::pow(static_cast<double>(k) / 20 - 5, 2));
  }
  test::on_every_simd_target([&] {
    for (const auto& spectrum : spectra) EXPECT_LT(int16_error(spectrum), Int16Fft::error);
  });
}

TEST(Int16Fft, ReturnsTheSamplesWhosePowerIsAboveItsLevel) {
  test::on_every_simd_target([] {
    constexpr std::size_t size = Int16Fft::size;
    Int16Series input(size);
    const std::size_t lanes = input.lanes();
    const Vector noise = test::noise(size * lanes, 6);
    for (std::size_t i = 0; i < size * lanes; ++i) {
      const auto value =
          ComplexInt16Pair::of(Complex(noise[i]) / 1000.0, Complex(noise[i]) / 900.0);
      input.sample(i / lanes)[i % lanes] = value.re;
      input.sample(i / lanes)[lanes + i % lanes] = value.im;
    }
    const std::vector filters(size, ComplexInt16Pair::of(1, Complex(0, 1)));
    constexpr int level = 120;
    Int16Fft::Levels levels{};
    levels.fill(level * 0x10001);
    const auto power_in = [&](const Int16Series& series, std::size_t n, std::size_t number) {
      int power = 0;
      for (const std::size_t i : {number / 2, lanes + number / 2}) {
        const auto part = static_cast<std::int16_t>(series.sample(n)[i] >> (16 * (number % 2)));
        power += (part * part + 0x4000) >> 15;
      }
      return power;
    };

    Int16Series first(size);
    Int16Series second(size);
    const auto alone = Int16Fft().correlate(input, filters, first, levels);
    const auto together = Int16Fft().correlate(input, filters, second, levels, &first);
    for (std::size_t n = 0; n < size; ++n) {
      int greatest = 0;
      for (std::size_t number = 0; number < 2 * lanes; ++number)
        greatest = std::max(greatest, power_in(first, n, number));
      EXPECT_EQ(alone[n / 64] >> n % 64 & 1U, greatest > level) << n;
      EXPECT_EQ(together[n / 64] >> n % 64 & 1U, 2 * greatest > level) << n;
    }
    EXPECT_NE(alone, Int16Fft::SampleSet());
    EXPECT_NE(alone, together);
  });
}

TEST(ZoomFft, StaysWithinItsErrorAtEveryFrequency) {
  constexpr std::size_t period = 6144;
  constexpr std::size_t size = 4096;
  constexpr std::size_t centre = size / 2 + 1;
  Vector filter(size);
  for (std::size_t k = 0; k < size; ++k)
    filter.set(k, std::complex<float>(wave(0.1 * static_cast<double>(k))));

  test::on_every_simd_target([&] {
    for (const std::size_t count : {1, 32, 191, 768}) {
      ZoomFft zoom(period, centre, ZoomFft::grid_for(count, period));
      LaneSeries series(count);
      for (const std::size_t k : {0, 1, 2, 3, 47, 1000, 4095}) {
        LaneSeries spectrum(size);
        spectrum.set(k, 0, 1);
        zoom.correlate(spectrum, VectorParts::view(filter), size, count, series.sample(0));
        for (std::size_t i = 0; i < count; ++i) {
          const auto n = static_cast<std::int64_t>(i) - static_cast<std::int64_t>(count / 2);
          const double turns = (static_cast<double>(k) - centre) * static_cast<double>(n) / period;
          const Complex expected = std::conj(Complex(filter[k])) * wave(turns);
          ASSERT_LT(std::abs(Complex(series.at(i, 0)) - expected), ZoomFft::error)
              << count << " " << k;
        }
      }
    }
  });
}

}  // namespace
}  // namespace gwchi2
