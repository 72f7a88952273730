#include "ranking/learnt/best_triggers.hpp"

#include <gtest/gtest.h>

#include <map>

#include "core/random.hpp"

namespace gwchi2 {
namespace {

/// By the definition: from the best down, taking two of each group.
std::vector<std::int64_t> samples_of_best(std::vector<ValuedTrigger> all,
                                          const TemplateGroups& groups, std::size_t max_kept) {
  std::ranges::sort(all, &ValuedTrigger::beats);
  std::map<std::size_t, int> taken;
  std::vector<std::int64_t> samples;
  for (const ValuedTrigger& one : all) {
    if (++taken[groups.members[one.trigger.template_index].group] <= 2 && samples.size() < max_kept)
      samples.push_back(one.trigger.sample);
  }
  return samples;
}

TEST(BestTriggers, LoseNothingIfThoseBelowTheFloorsAreLeftOut) {
  constexpr std::size_t templates = 60;
  constexpr std::size_t max_kept = 12;
  for (const std::size_t group_count : {1U, 5U, 6U, 30U}) {
    TemplateGroups groups = TemplateGroups::singles(group_count);
    for (std::size_t k = group_count; k < templates; ++k)
      groups.members.push_back({k % group_count, 0});
    BestTriggers best(groups, max_kept);
    std::vector<ValuedTrigger> all(300);
    std::size_t left_out = 0;
    for (std::uint32_t n = 0; n < all.size(); ++n) {
      const RandomStream random(group_count, "triggers", n);
      const auto index = static_cast<std::size_t>(templates * random.uniform("template"));
      // Whole values, so that many tie.
      all[n] = {{index, n, random.uniform("snr")}, std::ceil(40 * random.uniform("value"))};
      if (all[n].production < best.floor() || all[n].production < best.floor(index)) {
        ++left_out;
      } else {
        best.add(all[n]);
      }
    }
    std::vector<std::int64_t> samples(best.kept().size());
    std::ranges::transform(best.kept(), samples.begin(),
                           [](const ValuedTrigger& one) { return one.trigger.sample; });
    EXPECT_EQ(samples, samples_of_best(all, groups, max_kept));
    EXPECT_GT(left_out, all.size() / 2);
  }
}

}  // namespace
}  // namespace gwchi2
