#include "search/noise_tail.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/constants.hpp"

namespace gwchi2 {
namespace {

/// Even if all points were independent, noise would pass this SNR at only 1% of the lowest rate.
double rarest_snr(const Bank& bank) {
  const double points_per_year =
      static_cast<double>(bank.size()) * bank.space().grid().sample_rate_hz * year_s;
  return std::sqrt(2 * std::log(points_per_year / (0.01 * NoiseTail::min_per_year)));
}

}  // namespace

NoiseTail::NoiseTail(const Bank& bank, const TriggerRule& rule)
    : NoiseTail(bank, rule.window, {rule.min_snr, std::max(rarest_snr(bank), rule.min_snr + 1)},
                {}) {}

NoiseTail::NoiseTail(const Bank& bank, Window window, Interval snr, std::vector<double> chances)
    : bank_(&bank), window_(window), snr_(snr), chances_(std::move(chances)) {
  std::partial_sum(chances_.begin(), chances_.end(), std::back_inserter(chances_so_far_));
}

void NoiseTail::make_trigger(const RandomStream& random, Segment& segment) const {
  const auto one_of = [&](auto count, std::string_view purpose) {
    return static_cast<decltype(count)>(random.uniform(purpose) * static_cast<double>(count));
  };
  const DataSpace& space = bank_->space();
  const auto by_chance = [&] {
    const double drawn = random.uniform("tail template") * chances_so_far_.back();
    return static_cast<std::size_t>(std::ranges::lower_bound(chances_so_far_, drawn) -
                                    chances_so_far_.begin());
  };
  const Template h =
      bank_->at(chances_.empty() ? one_of(bank_->size(), "tail template") : by_chance());
  const double time_s = time_of(space.grid(), window_.first + one_of(window_.size(), "tail time"));
  const std::complex<double> drawn = space.correlation(segment.data, h.vector(), time_s);
  const std::complex<double> wanted =
      std::polar(snr_.at(random.uniform("tail snr")), std::arg(drawn));
  segment.transient = space.delayed(h.vector(), time_s, wanted - drawn);
  segment.data.add(segment.transient);
}

double NoiseTail::weight(const Vector& data, std::vector<std::size_t> templates) {
  if (!filter_) filter_.emplace(bank_->space());
  std::ranges::sort(templates);
  templates.erase(std::unique(templates.begin(), templates.end()), templates.end());

  double sum = 0;  // of 1 / p, over the points where q is not 0
  for (const std::size_t index : templates) {
    const auto series = filter_->snr_series(data, bank_->at(index).vector());
    const double favour =
        chances_.empty() ? 1 : chances_[index] * static_cast<double>(bank_->size());
    for (std::int64_t n = window_.first; n <= window_.last; ++n) {
      const double power = std::norm(std::complex<double>(series[static_cast<std::size_t>(n)]));
      if (power > snr_.low * snr_.low && power <= snr_.high * snr_.high)
        sum += favour * (std::exp(power / 2) / std::sqrt(power));
    }
  }
  const double points = static_cast<double>(bank_->size()) * static_cast<double>(window_.size());
  // Rounding may leave an SNR that was drawn at the threshold just below it.
  return sum > 0 ? points * (snr_.high - snr_.low) / sum : 0;
}

}  // namespace gwchi2
