#include "search/fast/plan/tail_filter.hpp"

#include <algorithm>
#include <cmath>

#include "core/constants.hpp"
#include "search/fast/plan/ratio_filter.hpp"

namespace gwchi2 {

namespace {

/// A tail is faint at both ends of its band, where interpolation is poor at so low a rate.
constexpr double tail_oversampling = 1.15;

Baseband baseband_from(const DataSpace& space, std::size_t first, std::size_t reach) {
  const double size = tail_oversampling * static_cast<double>(reach - first);
  return {space, reach,
          LaneFft::tight_size_for(std::max(static_cast<std::size_t>(size), RatioFilter::block)),
          first};
}

}  // namespace

TailBand::TailBand(const DataSpace& space, const ChirpTables& tables, std::size_t first_of_tails,
                   std::size_t reach)
    : start(first_of_tails),
      baseband(baseband_from(space, start - start / 4, reach)),
      amplitude(reach) {
  const auto rise = static_cast<double>(start - baseband.first());
  for (std::size_t k = baseband.first(); k < reach; ++k) {
    const double weight =
        k < start ? (1 + std::cos(pi * static_cast<double>(start - k) / rise)) / 2 : 1;
    amplitude.set(k, static_cast<float>(weight) * tables.amplitude()[k]);
  }
}

TailFitter::TailFitter(const DataSpace& space, const SubBands& bands, const FitGrid& grid,
                       const TailBand& tails)
    : bands_(&bands),
      tails_(&tails),
      rate_hz_(static_cast<double>(tails.baseband.size()) / space.grid().duration_s),
      max_taps_(std::min(TailFilter::max_taps, grid.longest_filter(tails.baseband.size()))),
      transform_(grid, tails.baseband),
      amplitude_(grid.thinned(tails.amplitude)),
      inverse_(amplitude_.size()) {
  for (std::size_t point = 0; point < inverse_.size(); ++point) {
    const float divisor = grid.amplitude()[point].real() * static_cast<float>(transform_.period());
    if (std::isnormal(divisor)) inverse_.set(point, 1 / divisor);
  }
}

std::optional<Window> TailFitter::span_of(const Outline& h, const Crossover& crossover) const {
  std::optional<Interval> delays_s;
  for (std::size_t band = 0; band < bands_->size(); ++band) {
    if (bands_->edge(band + 1) <= crossover.start() || bands_->edge(band) >= h.effective_end)
      continue;
    const auto [low, high] = std::minmax(h.delays_s[band], h.delays_s[band + 1]);
    delays_s = delays_s ? Interval{std::min(low, delays_s->low), std::max(high, delays_s->high)}
                        : Interval{low, high};
  }
  if (!delays_s || crossover.start() < tails_->start) return std::nullopt;

  // The crossover rings for the inverse of its width, and an abrupt end for some samples more.
  constexpr std::size_t end_taps = 8;
  const auto side =
      static_cast<std::int64_t>(tails_->baseband.size() / crossover.width() + end_taps);
  const Window span{std::llround(delays_s->low * rate_hz_) - side,
                    std::llround(delays_s->high * rate_hz_) + side};
  const bool is_short = span.joined({0, 0}).size() <= static_cast<std::int64_t>(max_taps_);
  return is_short ? std::optional(span) : std::nullopt;
}

TailFilter TailFitter::fit(Vector& tail, Window span) {
  Vector taps =
      transform_.correlation(tail, inverse_, span.first, static_cast<std::size_t>(span.size()));
  tail.add(transform_.filtered(amplitude_, taps, span.first), -1);

  taps = transform_.centred(std::move(taps), span.first);
  TailFilter filter{span.first, std::vector<std::complex<float>>(taps.size()),
                    static_cast<float>(norm(taps))};
  for (std::size_t i = 0; i < taps.size(); ++i) filter.taps[i] = taps[i];
  return filter;
}

}  // namespace gwchi2
