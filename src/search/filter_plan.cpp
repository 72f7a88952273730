#include "search/filter_plan.hpp"

#include <algorithm>
#include <map>
#include <utility>

namespace gwchi2 {
namespace {

/// A group costs two full transforms before its first member, so fewer than this do not pay.
constexpr std::size_t least_members = 4;

/// A series of fewer blocks is as cheap to transform whole.
constexpr std::size_t least_blocks = 4;

/// Members' chirp times differ from the reference's by at most this share of the filter's length.
constexpr double widest_spread = 0.8;

/// A template that one reference does not serve may suit one of the next round's.
constexpr int rounds = 3;

void summarise(FilterGroup& group) {
  group.envelope.assign(RatioFilter::block, 0);
  for (const RatioFilter& member : group.members) {
    for (std::size_t q = 0; q < RatioFilter::block; ++q) {
      group.envelope[q] = std::max(group.envelope[q], std::sqrt(std::norm(member.response[q])));
    }
  }
  const auto [least, greatest] = std::ranges::minmax_element(group.members, {}, &RatioFilter::lag);
  group.least_lag = least->lag;
  group.greatest_lag = greatest->lag;
}

/// Tries `run` as a group around its middle. What does not join goes to tier.direct.
void add_group(const Bank& bank, RatioFitter& fitter, std::span<const std::size_t> run, Tier& tier) {
  const double middle_s = (bank.chirp_time_s(run.front()) + bank.chirp_time_s(run.back())) / 2;
  const std::size_t central = std::ranges::min(
      run, {}, [&](std::size_t index) { return std::abs(bank.chirp_time_s(index) - middle_s); });

  FilterGroup group;
  if (run.size() >= least_members) {
    group.reference = fitter.reference_for(bank.at(central).vector());
    for (const std::size_t index : run) {
      auto filter = fitter.fit(bank.at(index), group.reference);
      if (filter) group.members.push_back(std::move(*filter));
    }
  }
  if (group.members.size() < least_members) group.members.clear();

  auto member = group.members.begin();
  for (const std::size_t index : run) {
    if (member != group.members.end() && member->template_index == index) {
      ++member;
    } else {
      tier.direct.push_back(index);
    }
  }
  if (group.members.empty()) return;
  summarise(group);
  tier.groups.push_back(std::move(group));
}

/// Moves what it can of tier.direct, which is sorted by chirp time, into groups.
void form_groups(const Bank& bank, RatioFitter& fitter, Tier& tier) {
  const double filter_s = bank.space().grid().duration_s * RatioFilter::taps /
                          static_cast<double>(tier.baseband.size());
  double span_s = 2 * widest_spread * filter_s;
  for (int round = 0; round < rounds; ++round, span_s /= 2) {
    const std::vector<std::size_t> left = std::exchange(tier.direct, {});
    for (auto first = left.begin(); first != left.end();) {
      const auto end = std::ranges::upper_bound(first, left.end(), bank.chirp_time_s(*first) + span_s,
                                                {}, [&](auto i) { return bank.chirp_time_s(i); });
      add_group(bank, fitter, {first, end}, tier);
      first = end;
    }
  }
}

}  // namespace

FilterPlan::FilterPlan(const Bank& bank)
    : bands(bank.space(), bank.reach()), block_fft(RatioFilter::block), tier_of(bank.size()) {
  std::map<std::size_t, std::vector<std::size_t>> by_rate;
  for (const std::size_t index : bank.by_chirp_time()) {
    by_rate[Baseband::size_for(bank.end(index))].push_back(index);
  }

  for (const auto& [size, indices] : by_rate) {
    std::size_t reach = 0;
    for (const std::size_t index : indices) {
      reach = std::max(reach, bank.end(index));
      tier_of[index] = tiers.size();
    }
    Tier tier{Baseband(bank.space(), reach), {}, indices};
    if (size >= least_blocks * RatioFilter::block) {
      RatioFitter fitter(bank.space(), tier.baseband, bands, block_fft);
      form_groups(bank, fitter, tier);
    }
    tiers.push_back(std::move(tier));
  }
}

}  // namespace gwchi2
