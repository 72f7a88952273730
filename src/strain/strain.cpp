#include "strain/strain.hpp"

#include <algorithm>
#include <cmath>

#include "core/constants.hpp"

namespace gwchi2 {
namespace {

/// The positions of the samples in an interval, as [first, end).
std::pair<std::size_t, std::size_t> within(const TimeSeries& series, Interval gps) {
  const auto position = [&](double time) {
    return static_cast<std::size_t>(
        std::clamp<std::int64_t>(series.index_of(time), 0, std::ssize(series.samples)));
  };
  return {position(gps.low), position(gps.high)};
}

}  // namespace

TimeSeries TimeSeries::filled(Interval gps, double rate_hz, double value) {
  const auto count = std::max(0LL, std::llround((gps.high - gps.low) * rate_hz));
  return {gps.low, rate_hz, std::vector<double>(static_cast<std::size_t>(count), value)};
}

std::int64_t TimeSeries::index_of(double gps) const {
  return std::llround((gps - start_gps) * rate_hz);
}

TimeSeries TimeSeries::part(Interval gps) const {
  TimeSeries piece = filled(gps, rate_hz, 0);
  piece.start_gps = start_gps + static_cast<double>(index_of(gps.low)) / rate_hz;
  piece.overwrite(*this);
  return piece;
}

void TimeSeries::overwrite(const TimeSeries& other) {
  const std::int64_t offset = index_of(other.start_gps);
  const std::int64_t first = std::max<std::int64_t>(offset, 0);
  const std::int64_t end = std::min(offset + std::ssize(other.samples), std::ssize(samples));
  if (first < end)
    std::copy_n(other.samples.begin() + (first - offset), end - first, samples.begin() + first);
}

void TimeSeries::add(const TimeSeries& other) {
  TimeSeries sum = part(other.extent());
  std::ranges::transform(sum.samples, other.samples, sum.samples.begin(), std::plus());
  overwrite(sum);
}

void TimeSeries::fade(double edge_gps, double full_gps) {
  const auto [first, end] =
      within(*this, {std::min(edge_gps, full_gps), std::max(edge_gps, full_gps)});
  for (std::size_t n = first; n < end; ++n) {
    const double share =
        (start_gps - edge_gps + static_cast<double>(n) / rate_hz) / (full_gps - edge_gps);
    samples[n] *= std::pow(std::sin(pi / 2 * share), 2);
  }
}

void TimeSeries::fade_ends(double over_s) {
  const auto [low, high] = extent();
  fade(low, low + over_s);
  fade(high, high - over_s);
}

void TimeSeries::gate(std::span<const Gate> gates) {
  for (const Gate& one : gates) {
    const auto [first, end] = within(*this, one.zeros);
    std::ranges::fill(std::span(samples).subspan(first, end - first), 0);
    fade(one.zeros.low, one.extent().low);
    fade(one.zeros.high, one.extent().high);
  }
}

std::vector<Interval> without(std::vector<Interval> spans, std::span<const Interval> holes) {
  for (const Interval hole : holes) {
    std::vector<Interval> left;
    for (const auto [low, high] : spans) {
      if (low < hole.low) left.push_back({low, std::min(high, hole.low)});
      if (high > hole.high) left.push_back({std::max(low, hole.high), high});
    }
    spans = std::move(left);
  }
  return spans;
}

std::vector<Interval> common_times(std::span<const Interval> one, std::span<const Interval> other) {
  std::vector<Interval> common;
  while (!one.empty() && !other.empty()) {
    const Interval both{std::max(one[0].low, other[0].low), std::min(one[0].high, other[0].high)};
    if (both.low < both.high) common.push_back(both);
    std::span<const Interval>& ended = one[0].high < other[0].high ? one : other;
    ended = ended.subspan(1);
  }
  return common;
}

std::vector<Interval> joined(std::vector<Interval> spans) {
  std::ranges::sort(spans, {}, &Interval::low);
  std::vector<Interval> all;
  for (const Interval span : spans) {
    if (all.empty() || span.low > all.back().high) all.push_back(span);
    all.back().high = std::max(all.back().high, span.high);
  }
  return all;
}

bool is_within(std::span<const Interval> spans, double gps) {
  const auto span = std::ranges::upper_bound(spans, gps, {}, &Interval::high);
  return span != spans.end() && span->low <= gps;
}

double seconds_in(std::span<const Interval> spans) {
  double seconds = 0;
  for (const auto [low, high] : spans) seconds += high - low;
  return seconds;
}

}  // namespace gwchi2
