#include "search/coherent/sky_scan.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/constants.hpp"
#include "space/vector_parts.hpp"

namespace gwchi2 {
namespace {

std::size_t at(std::int64_t index) { return static_cast<std::size_t>(index); }

/// Enough steps that the bank's band fills at most a quarter of the series' rate.
std::int64_t steps_in_a_sample(const Bank& bank) {
  return 4 * bank.reach() <= bank.space().time_samples() ? 1 : 2;
}

double max_delay_s(std::span<const Pointing> grid) {
  double greatest = 0;
  for (const Pointing& pointing : grid) {
    for (const double delay_s : pointing.delays_s) greatest = std::max(greatest, std::abs(delay_s));
  }
  return greatest;
}

/// Lagrange's weights for the steps around `fraction`, for a series whose band is centred on
/// `carrier` turns a step.
template <std::size_t Taps>
std::array<std::complex<float>, Taps> interpolation(double fraction, double carrier) {
  const auto node = [](std::size_t j) { return static_cast<double>(j + 1) - Taps / 2.0; };
  std::array<std::complex<float>, Taps> weights{};
  for (std::size_t j = 0; j < Taps; ++j) {
    double weight = 1;
    for (std::size_t l = 0; l < Taps; ++l) {
      if (l != j) weight *= (fraction - node(l)) / (node(j) - node(l));
    }
    weights[j] = weight * std::polar(1.0, two_pi * carrier * (fraction - node(j)));
  }
  return weights;
}

float square(float value) { return value * value; }

/// Unlike std::norm, it takes no root on the way.
float power(std::complex<float> z) { return square(z.real()) + square(z.imag()); }

/// Keeps the squares of SNRs in the range of single precision. The factor is a power of 2, so it
/// changes no rounding.
void scale_to_unit_norm(NetworkVector& data) {
  double greatest = 0;
  for (const Vector& x : data) greatest = std::max(greatest, norm(x));
  if (!std::isnormal(greatest)) return;
  for (Vector& x : data) x *= std::ldexp(1.0, -std::ilogb(greatest));
}

}  // namespace

std::vector<Pointing> sky_grid(const NetworkBank& bank, std::size_t count) {
  std::vector<Pointing> grid;
  grid.reserve(count);
  for (std::size_t point = 0; point < count; ++point) {
    const auto place = static_cast<double>(point);
    grid.push_back(bank.pointing({two_pi * std::fmod(place / std::numbers::phi, 1.0),
                                  std::asin((2 * place + 1) / static_cast<double>(count) - 1)}));
  }
  return grid;
}

SkyScan::SkyScan(const NetworkBank& bank, std::span<const Pointing> grid)
    : bank_(&bank),
      grid_(grid),
      steps_(steps_in_a_sample(bank.mean())),
      max_delay_(block * (1 + static_cast<std::int64_t>(max_delay_s(grid) *
                                                        bank.mean().space().grid().sample_rate_hz *
                                                        static_cast<double>(steps_) / block))),
      padding_(max_delay_ + 2 * block),
      fft_(at(steps_) * bank.mean().space().time_samples()),
      series_(bank.network().size()) {
  static_assert(taps <= block);
  const DataSpace& space = bank.mean().space();
  const double rate_hz = static_cast<double>(steps_) * space.grid().sample_rate_hz;
  const double carrier = space.frequency_hz(bank.mean().reach() / 2) / rate_hz;
  for (std::size_t d = 0; d < series_.size(); ++d) {
    for (const Pointing& pointing : grid) {
      const double delay = pointing.delays_s[d] * rate_hz;
      series_[d].delays.push_back(static_cast<std::int32_t>(std::floor(delay)) +
                                  static_cast<std::int32_t>(max_delay_));
      series_[d].weights.push_back(interpolation<taps>(delay - std::floor(delay), carrier));
    }
  }
}

SkyPeak SkyScan::loudest(NetworkVector data, Window window, std::span<const std::size_t> only) {
  scale_to_unit_norm(data);
  best_ = {0, 0, window.first};
  best_power_ = 0;
  const auto likeliest_first = [](std::vector<Bounded> all) {
    std::ranges::stable_sort(all, std::greater(), &Bounded::bound);
    return all;
  };

  std::vector<Bounded> templates;
  for (std::size_t i = 0; i < (only.empty() ? bank_->mean().size() : only.size()); ++i) {
    const auto index = static_cast<std::int64_t>(only.empty() ? i : only[i]);
    filter(data, at(index));
    const std::vector<Bounded> blocks = candidate_blocks(window);
    if (!blocks.empty())
      templates.push_back({std::ranges::max(blocks, {}, &Bounded::bound).bound, index});
  }

  const std::int64_t samples = block / steps_;
  for (const Bounded& candidate : likeliest_first(std::move(templates))) {
    if (candidate.bound <= best_power_) break;
    filter(data, at(candidate.index));
    for (const auto [bound, index] : likeliest_first(candidate_blocks(window))) {
      if (bound <= best_power_) break;
      scan(at(candidate.index), window.within({index * samples, (index + 1) * samples - 1}));
    }
  }
  return best_;
}

void SkyScan::filter(const NetworkVector& data, std::size_t index) {
  // By Bernstein's inequality, a series that turns at most an eighth of a turn a step about its
  // carrier departs from linear interpolation by at most (pi / 4)^2 / 8 of its greatest modulus.
  constexpr float departure = 0.078F;
  for (std::size_t d = 0; d < series_.size(); ++d) {
    write_products(data[d], bank_->in(d).at(index).vector(),
                   fft_.cleared_input().subspan(bank_->mean().space().first_bin()));
    const std::span<const std::complex<float>> period = fft_.transform();
    const std::int64_t size = std::ssize(period);

    Series& series = series_[d];
    series.z.resize(at(size + 2 * padding_));
    std::ranges::copy(period, series.z.begin() + padding_);
    for (std::int64_t step = 0; step < padding_; ++step) {
      series.z[at(padding_ - 1 - step)] = period[at(size - 1 - step % size)];
      series.z[at(padding_ + size + step)] = period[at(step % size)];
    }

    series.block_maxima.resize(series.z.size() / block);
    for (std::size_t b = 0; b < series.block_maxima.size(); ++b) {
      float top = 0;
      for (const std::complex<float> z : std::span(series.z).subspan(b * block, block))
        top = std::max(top, power(z));
      series.block_maxima[b] = std::sqrt(top);
    }
    series.max_rise = departure / (1 - departure) * std::ranges::max(series.block_maxima);
  }
}

std::vector<SkyScan::Bounded> SkyScan::candidate_blocks(Window window) const {
  std::vector<Bounded> kept;
  for (std::int64_t b = window.first * steps_ / block; b <= window.last * steps_ / block; ++b) {
    float bound = 0;
    for (const Series& series : series_) {
      const auto reached =
          std::span(series.block_maxima)
              .subspan(at(b + (padding_ - max_delay_) / block), at(2 * max_delay_ / block + 1));
      bound += square(std::ranges::max(reached) + series.max_rise);
    }
    if (bound > best_power_) kept.push_back({bound, b});
  }
  return kept;
}

void SkyScan::bound_around(Window samples) {
  for (Series& series : series_) {
    const auto z = std::span(series.z).subspan(at(padding_ - max_delay_ + steps_ * samples.first));
    series.step_bounds.resize(at(2 * max_delay_ + block));
    for (std::size_t step = 0; step < series.step_bounds.size(); ++step) {
      series.step_bounds[step] =
          square(std::sqrt(std::max(power(z[step]), power(z[step + 1]))) + series.max_rise);
    }
    series.delay_bounds.assign(at(2 * max_delay_), 0);
    for (std::int64_t n = 0; n < samples.size(); ++n) {
      for (std::size_t delay = 0; delay < series.delay_bounds.size(); ++delay) {
        series.delay_bounds[delay] =
            std::max(series.delay_bounds[delay], series.step_bounds[at(steps_ * n) + delay]);
      }
    }
  }
}

void SkyScan::scan(std::size_t index, Window samples) {
  bound_around(samples);
  for (std::size_t point = 0; point < grid_.size(); ++point) {
    const auto can_win = [&](std::vector<float> Series::* bounds, std::int64_t offset) {
      float sum = 0;
      for (const Series& series : series_)
        sum += (series.*bounds)[at(series.delays[point] + offset)];
      return sum > best_power_;
    };
    if (!can_win(&Series::delay_bounds, 0)) continue;
    for (std::int64_t n = 0; n < samples.size(); ++n) {
      if (!can_win(&Series::step_bounds, steps_ * n)) continue;
      const SkyPeak here{point, index, samples.first + n};
      if (const double found = snr_squared(here); found > best_power_) {
        best_power_ = found;
        best_ = here;
      }
    }
  }
}

double SkyScan::snr_squared(const SkyPeak& peak) const {
  const Pointing& pointing = grid_[peak.point];
  std::complex<double> first;
  std::complex<double> second;
  for (std::size_t d = 0; d < series_.size(); ++d) {
    const Series& series = series_[d];
    const auto around = std::span(series.z).subspan(at(
        padding_ - max_delay_ + steps_ * peak.sample + series.delays[peak.point] + 1 - taps / 2));
    std::complex<float> z;
    for (std::size_t j = 0; j < taps; ++j) z += series.weights[peak.point][j] * around[j];
    const auto output = std::sqrt(bank_->powers(peak.template_index)[d]) * std::complex<double>(z);
    first += pointing.patterns[0][d] * output;
    second += pointing.patterns[1][d] * output;
  }
  const Mixing mixing = bank_->mixing(pointing, peak.template_index);
  return std::norm(mixing.first * first) +
         std::norm(mixing.across * first + mixing.second * second);
}

}  // namespace gwchi2
