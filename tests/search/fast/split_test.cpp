// The search of simulated noise, in which templates are split, against brute force.

#include <set>

#include "bank/region.hpp"
#include "search/fast/fast_engine.hpp"
#include "search/fast/plan/filter_plan.hpp"
#include "search/hard_segments.hpp"
#include "search/reference_engine.hpp"

namespace gwchi2 {
namespace {

/// Half of its templates are close together, and half far apart.
const Bank& long_bank() {
  static const Bank bank = [] {
    const BankRegion close{{4, 4.05}, {3, 3.05}, {-0.1, 0.1}, {}};
    const BankRegion apart{{3, 30}, {3, 8}, {-0.8, 0.8}, {0, 0.3}};
    std::vector<BankRow> rows;
    rows.reserve(24);
    for (std::uint64_t i = 0; i < 24; ++i)
      rows.push_back({(i % 2 == 0 ? close : apart).draw({3, "bank", i})});
    return Bank(test::design_space(16, 1500, 32), approximant_called("IMRPhenomD"), rows);
  }();
  return bank;
}

/// A high threshold gives low rates, where the tails matter most.
ExpectedSearches split_at(double threshold) {
  return {Window::whole(long_bank().space()).size(), {threshold, threshold}, false};
}

std::vector<Segment> noisy_segments(std::size_t count) {
  std::vector<Segment> segments = test::hard_segments(long_bank(), count);
  std::erase_if(segments, [](const Segment& one) { return one.noise_level == 0; });
  return segments;
}

void expect_same_loudest(std::span<const Segment> segments, Window window) {
  SharedWork work;
  const auto found = FastEngine(long_bank(), work, split_at(6)).loudest(segments, window);
  const auto expected = ReferenceEngine(long_bank()).loudest(segments, window);
  for (std::size_t i = 0; i < segments.size(); ++i) EXPECT_EQ(found[i].z, expected[i].z) << i;
}

/// With a visitor, nothing falls back on brute force if a trigger is missed.
void expect_same_triggers(std::span<const Segment> segments, double min_snr, std::size_t at_least) {
  const auto triggers_of = [&](Engine&& engine) {
    std::set<std::tuple<std::size_t, std::size_t, std::int64_t>> found;
    const TriggerRule rule{Window::whole(long_bank().space()), 150, min_snr};
    const TriggerVisitor visit = [&](std::size_t segment, const Trigger& trigger) {
      found.emplace(segment, trigger.template_index, trigger.sample);
      return min_snr;
    };
    std::ignore = engine.visit_triggers(segments, rule, visit, min_snr);
    return found;
  };
  SharedWork work;
  const auto expected = triggers_of(ReferenceEngine(long_bank()));
  EXPECT_EQ(triggers_of(FastEngine(long_bank(), work, split_at(6))), expected);
  EXPECT_GE(expected.size(), at_least);
}

TEST(SplitSearch, HasTailsAndGroupsOfEverySize) {
  SharedWork work;
  const FilterPlan plan(long_bank(), {1, 6}, work);
  EXPECT_THAT(plan.ungrouped, testing::IsEmpty());
  std::set<std::size_t> sizes;
  for (const FilterGroup& group : plan.groups) {
    sizes.insert(group.members.size());
    EXPECT_LT(2 * group.size, plan.max_size);
    EXPECT_GT(group.members.front().tail.norm, 0);
  }
  EXPECT_EQ(*sizes.begin(), 1);
  EXPECT_GE(*sizes.rbegin(), 10);
}

TEST(SplitSearch, FindsTheLoudestPointBesideSignalsAndGlitches) {
  const Window whole = Window::whole(long_bank().space());
  std::vector<Segment> segments = noisy_segments(48);
  for (const Window window : {whole, {0, 6500}, {9000, whole.last}})
    expect_same_loudest(segments, window);
  segments.resize(5);
  test::on_every_simd_target([&] { expect_same_loudest(segments, whole); });
}

TEST(SplitSearch, FindsEveryTriggerOfNoise) {
  std::vector<Segment> segments;
  segments.reserve(32);
  for (std::uint64_t i = 0; i < 32; ++i)
    segments.push_back({test::noise(long_bank().reach(), i), {}, 1});
  expect_same_triggers(segments, 3.8, 3000);
}

TEST(SplitSearch, FindsEveryTriggerBesideSignalsAndGlitches) {
  expect_same_triggers(noisy_segments(36), 5, 200);
}

TEST(SplitSearch, FindsTriggersThatAGlitchGivesInTheTailAlone) {
  const DataSpace& space = long_bank().space();
  std::vector<Segment> segments;
  for (int i = 0; i < 16; ++i) {
    const Bell bell = Bell::sine_gaussian(300 + 25 * i, 5 + 3 * i);
    const Vector unit = GlitchModel(space).generate(bell, long_bank().reach()).unit;
    const Vector glitch = space.delayed(unit, 1.03 * i, 60 + 15 * i);
    segments.push_back({glitch + test::noise(long_bank().reach(), i), glitch, 1});
  }
  expect_same_triggers(segments, 5, 100);
}

TEST(SplitSearch, AllowsForNoiseThatLiesMostlyInTheTails) {
  std::vector<Segment> segments;
  for (std::uint64_t i = 0; i < 16; ++i) {
    Vector noise = test::noise(long_bank().reach(), i);
    for (std::size_t k = 0; k < long_bank().space().sample_at(250); ++k)
      noise.set(k, 0.2F * noise[k]);
    segments.push_back({noise, {}, 1});
  }
  expect_same_triggers(segments, 1.5, 100);
}

TEST(SplitSearch, MakesAPlanOfWholeTemplatesForDataThatItDidNotExpect) {
  expect_same_loudest(test::hard_segments(long_bank(), 6), Window::whole(long_bank().space()));
}

}  // namespace
}  // namespace gwchi2
