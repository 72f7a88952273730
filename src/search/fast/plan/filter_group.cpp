#include "search/fast/plan/filter_group.hpp"

#include <algorithm>
#include <cmath>

namespace gwchi2 {
namespace {

void raise_to(std::vector<float>& greatest, std::span<const float> values) {
  greatest.resize(values.size());
  std::ranges::transform(greatest, values, greatest.begin(), std::ranges::max);
}

}  // namespace

void FilterGroup::take(std::vector<FittedMember> fitted) {
  std::ranges::stable_sort(fitted, {}, [](const FittedMember& one) { return one.member.lag; });
  members.reserve(fitted.size());
  std::vector<float> moduli(RatioFilter::block);
  for (auto& [member, filter] : fitted) {
    std::ranges::transform(filter.response, moduli.begin(),
                           [](std::complex<float> value) { return std::sqrt(std::norm(value)); });
    max_tap_sum = std::max(max_tap_sum, filter.tap_sum);
    raise_to(envelope, moduli);
    raise_to(max_norms, member.error.template_norms);
    members.push_back(std::move(member));
  }

  pairs.resize((fitted.size() + 1) / 2);
  for (std::size_t pair = 0; pair < pairs.size(); ++pair) {
    const RatioFilter& first = fitted[2 * pair].filter;
    const RatioFilter& second = fitted[std::min(2 * pair + 1, fitted.size() - 1)].filter;
    for (std::size_t q = 0; q < RatioFilter::block; ++q) {
      const float scale = envelope[q] > 0 ? 1 / envelope[q] : 0;
      pairs[pair].response[q] =
          ComplexInt16Pair::of(scale * first.response[q], scale * second.response[q]);
    }
  }
}

}  // namespace gwchi2
