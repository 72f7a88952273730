#include "search/filter_plan.hpp"

#include <fmt/format.h>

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
constexpr double widest_spread = 0.75;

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

/// Templates of like chirp time.
using Run = std::span<const std::size_t>;

std::vector<Run> runs_within(const Bank& bank, Run sorted, double span_s) {
  const auto chirp_time_s = [&](std::size_t index) { return bank.chirp_time_s(index); };
  std::vector<Run> runs;
  for (auto first = sorted.begin(); first != sorted.end(); first = runs.back().end()) {
    runs.emplace_back(
        first, std::ranges::upper_bound(first, sorted.end(), chirp_time_s(*first) + span_s, {},
                                        chirp_time_s));
  }
  return runs;
}

/// The chirp in the middle of the run.
Vector reference_for(const Bank& bank, const RatioFitter& fitter, Run run) {
  const double middle_s = (bank.chirp_time_s(run.front()) + bank.chirp_time_s(run.back())) / 2;
  const std::size_t central = std::ranges::min(
      run, {}, [&](std::size_t index) { return std::abs(bank.chirp_time_s(index) - middle_s); });
  return fitter.reference_for(bank.at(central).vector());
}

/// The saved filters of those in the run that its reference serves, if they are enough.
std::string fit_run(const Bank& bank, RatioFitter& fitter, Run run) {
  if (run.size() < least_members) return {};
  const Vector reference = reference_for(bank, fitter, run);
  std::string saved;
  std::size_t members = 0;
  for (const std::size_t index : run) {
    if (const auto filter = fitter.fit(bank.at(index), reference)) {
      filter->save(saved);
      ++members;
    }
  }
  return members < least_members ? std::string() : saved;
}

/// What does not join the group goes to tier.direct.
void add_group(const Bank& bank, const RatioFitter& fitter, Run run, std::string_view saved,
               Tier& tier) {
  FilterGroup group;
  for (ByteReader reader(saved); !reader.done();)
    group.members.push_back(RatioFilter::load(reader));
  std::ranges::copy_if(run, std::back_inserter(tier.direct), [&](std::size_t index) {
    return std::ranges::count(group.members, index, &RatioFilter::template_index) == 0;
  });
  if (group.members.empty()) return;

  group.reference = reference_for(bank, fitter, run);
  summarise(group);
  tier.groups.push_back(std::move(group));
}

/// Moves what it can of tier.direct, which is sorted by chirp time, into groups.
void form_groups(const Bank& bank, RatioFitter& fitter, SharedWork& work, Tier& tier) {
  const double filter_s = bank.space().grid().duration_s * RatioFilter::taps /
                          static_cast<double>(tier.baseband.size());
  double span_s = 2 * widest_spread * filter_s;
  for (int round = 0; round < rounds; ++round, span_s /= 2) {
    const std::vector<std::size_t> left = std::exchange(tier.direct, {});
    const std::vector<Run> runs = runs_within(bank, left, span_s);
    const auto saved =
        work.results(fmt::format("filters {} {}", tier.baseband.size(), round), runs.size(),
                     [&](std::size_t i) { return fit_run(bank, fitter, runs[i]); });
    for (std::size_t i = 0; i < runs.size(); ++i) add_group(bank, fitter, runs[i], saved[i], tier);
  }
}

}  // namespace

FilterPlan::FilterPlan(const Bank& bank, SharedWork& work)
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
      form_groups(bank, fitter, work, tier);
    }
    tiers.push_back(std::move(tier));
  }
}

}  // namespace gwchi2
