#include "search/fast/fast_engine.hpp"

#include <set>

#include "bank/placement.hpp"
#include "core/random.hpp"
#include "model/glitch.hpp"
#include "search/fast/plan/filter_plan.hpp"
#include "search/hard_segments.hpp"
#include "search/reference_engine.hpp"
#include "support/fixtures.hpp"

namespace gwchi2 {
namespace {

using test::coherent_segments;
using test::hard_segments;

void expect_reference_triggers(const Bank& bank, const std::vector<Segment>& segments) {
  SharedWork work;
  FastEngine fast(bank, work);
  ReferenceEngine reference(bank);
  const Window whole = Window::whole(bank.space());
  const std::int64_t middle = whole.size() / 2;
  for (const Window window :
       {whole, {middle - 256, middle + 256}, {middle, middle}, {0, 40}, {middle, whole.last}}) {
    const std::vector<Trigger> found = fast.loudest(segments, window);
    const std::vector<Trigger> expected = reference.loudest(segments, window);
    for (std::size_t i = 0; i < segments.size(); ++i) {
      SCOPED_TRACE(testing::Message() << "segment " << i << ", window from " << window.first);
      EXPECT_TRUE(window.first <= found[i].sample && found[i].sample <= window.last);
      EXPECT_EQ(found[i].template_index, expected[i].template_index);
      EXPECT_EQ(found[i].sample, expected[i].sample);
      EXPECT_EQ(found[i].z, expected[i].z);
    }
  }
}

void expect_reference_triggers(const Bank& bank, std::size_t count) {
  expect_reference_triggers(bank, hard_segments(bank, count));
}

TEST(FastEngine, FindsTheReferenceTrigger) { expect_reference_triggers(test::small_bank(), 150); }

TEST(FastEngine, DoesSoOnEveryTarget) {
  test::on_every_simd_target([] { expect_reference_triggers(test::small_bank(), 19); });
}

TEST(FastEngine, DoesSoWhereNoLaneHasNoise) {
  std::vector<Segment> segments = hard_segments(test::small_bank(), 200);
  std::erase_if(segments, [](const Segment& one) { return one.noise_level > 0; });
  expect_reference_triggers(test::small_bank(), segments);
  segments.resize(9);
  test::on_every_simd_target([&] { expect_reference_triggers(test::small_bank(), segments); });
}

TEST(FastEngine, DoesSoForTwoStreams) {
  std::vector<Segment> segments = coherent_segments(test::small_bank(), 48);
  expect_reference_triggers(test::small_bank(), segments);
  std::erase_if(segments, [](const Segment& one) { return one.noise_level > 0; });
  expect_reference_triggers(test::small_bank(), segments);
}

TEST(FastEngine, DoesSoInEachOfManyWindows) {
  const Bank& bank = test::small_bank();
  std::vector<Window> windows;
  for (std::int64_t first = 100; first < Window::whole(bank.space()).last - 700; first += 700) {
    windows.push_back({first, first + 699});
  }
  std::vector<Segment> segments = hard_segments(bank, 18);
  std::erase_if(segments, [](const Segment& one) { return one.noise_level == 0; });
  for (Segment& segment : segments) segment = {segment.data, {}, 1, true};

  constexpr double min_snr = 4;
  SharedWork work;
  const auto expected = ReferenceEngine(bank).search(segments, {windows, min_snr});
  const auto expect_same = [&](const std::vector<Trigger>& found) {
    ASSERT_EQ(found.size(), expected.size());
    for (std::size_t i = 0; i < expected.size(); ++i)
      EXPECT_EQ(std::max(found[i].snr(), min_snr), std::max(expected[i].snr(), min_snr)) << i;
  };
  FastEngine fast(bank, work);
  expect_same(fast.search(segments, {windows, min_snr}));

  // The same pass can visit the triggers that a pass of their own would.
  const TriggerRule rule{{50, windows.back().last + 50}, 300, 4.5};
  std::multiset<std::tuple<std::size_t, std::size_t, std::int64_t>> visited;
  const TriggerVisitor visit = [&](std::size_t segment, const Trigger& trigger) {
    visited.emplace(segment, trigger.template_index, trigger.sample);
    return rule.min_snr;
  };
  expect_same(fast.search(segments, {windows, min_snr, &rule, &visit}));
  const auto in_one_pass = std::exchange(visited, {});
  std::ignore = ReferenceEngine(bank).visit_triggers(segments, rule, visit);
  EXPECT_EQ(in_one_pass, visited);
  EXPECT_GT(visited.size(), segments.size());
}

TEST(FastEngine, DoesSoForSpinningHeavyBinariesThatStartLateOnAnOddGrid) {
  const DataSpace space = test::design_space(5, 1000, 20);
  const BankRegion region{{12, 60}, {12, 30}, {-0.6, 0.6}, {0, 0.3}};
  std::vector<BankRow> rows;
  rows.reserve(80);
  for (std::uint64_t i = 0; i < 80; ++i)
    rows.push_back({region.draw({1, "bank", i}), i % 5 == 0 ? 40.0 : 0});
  expect_reference_triggers({space, approximant_called("IMRPhenomD"), rows}, 60);
}

TEST(FastEngine, DoesSoWhereGroupsLeaveOutMostOfTheBand) {
  const DataSpace space = test::design_space(2, 8192, 40);
  std::vector<BankRow> rows;
  rows.reserve(8);
  for (int i = 0; i < 8; ++i) rows.push_back({{5.5 + 0.01 * i, 5.5, 0, 0}});
  const Bank bank(space, approximant_called("IMRPhenomD"), rows);
  SharedWork work;
  const FilterPlan plan(bank, {}, work);
  ASSERT_LT(plan.groups.at(0).baseband->size(), plan.baseband_of[0]->size());

  // Narrow glitches, whose broad peaks wrap around the segment's end.
  std::vector<Segment> segments = hard_segments(bank, 16);
  for (int i = 0; i < 16; ++i) {
    const Vector glitch =
        GlitchModel(space).generate(Bell::sine_gaussian(45, 30), bank.reach()).unit;
    const Vector moved = space.delayed(glitch, 0.6 + 0.05 * i, 100);
    segments.push_back({moved, moved});
  }
  expect_reference_triggers(bank, segments);
}

TEST(FastEngine, ATriggerDoesNotDependOnItsBatch) {
  SharedWork work;
  FastEngine engine(test::small_bank(), work);
  const std::vector<Segment> segments = hard_segments(test::small_bank(), 40);
  const Window whole = Window::whole(test::small_bank().space());
  const std::vector<Trigger> together = engine.loudest(segments, whole);
  for (std::size_t i = 0; i < segments.size(); ++i) {
    EXPECT_EQ(engine.loudest({&segments[i], 1}, whole)[0].z, together[i].z) << i;
  }
}

}  // namespace
}  // namespace gwchi2
