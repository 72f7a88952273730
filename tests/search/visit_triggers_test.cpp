// Every template's triggers: the reference engine's are those of the definition, and the fast
// engine's are the reference engine's, bit for bit.

#include <limits>
#include <tuple>

#include "bank/region.hpp"
#include "search/fast/fast_engine.hpp"
#include "search/fast/plan/filter_plan.hpp"
#include "search/hard_segments.hpp"
#include "search/reference_engine.hpp"

namespace gwchi2 {
namespace {

/// A trigger in a form that compares and prints.
using TriggerRow =
    std::tuple<std::size_t, std::int64_t, std::complex<double>, std::complex<double>>;

TriggerRow trigger_row(const Trigger& one) {
  return {one.template_index, one.sample, one.z, one.z_second};
}

/// The loudest first.
std::vector<TriggerRow> trigger_rows(std::vector<Trigger> triggers) {
  std::ranges::sort(triggers, &Trigger::beats);
  std::vector<TriggerRow> rows(triggers.size());
  std::ranges::transform(triggers, rows.begin(), trigger_row);
  return rows;
}

struct SegmentVisits {
  std::vector<Trigger> triggers;
  double wanted_snr = 0;  ///< what the visitor returned last
  Trigger loudest;
};

/// The visitor wants the triggers above the greatest `rank` so far.
std::vector<SegmentVisits> visits_of(Engine& engine, std::span<const Segment> segments,
                                     const TriggerRule& rule,
                                     double (*rank)(const Trigger&) = nullptr) {
  std::vector<SegmentVisits> all(segments.size());
  const auto loudest =
      engine.visit_triggers(segments, rule, [&](std::size_t i, const Trigger& trigger) {
        all[i].triggers.push_back(trigger);
        all[i].wanted_snr =
            std::max({all[i].wanted_snr, rule.min_snr, rank != nullptr ? rank(trigger) : 0});
        return all[i].wanted_snr;
      });
  for (std::size_t i = 0; i < all.size(); ++i) all[i].loudest = loudest[i];
  return all;
}

double rank_by_snr(const Trigger& trigger) { return trigger.snr(); }

/// As a chi^2 does, it lowers each trigger's SNR by a share of its own.
double rank_by_reweighted_snr(const Trigger& trigger) {
  return trigger.snr() * (0.5 + 0.05 * static_cast<double>(trigger.template_index * 7 % 10));
}

/// A visitor that prunes must get each trigger that it still wants, and none twice.
void expect_wanted_among(const SegmentVisits& found, const SegmentVisits& all) {
  const std::vector<TriggerRow> rows = trigger_rows(found.triggers);
  const auto wanted = std::ranges::count_if(
      all.triggers, [&](const Trigger& one) { return one.snr() >= found.wanted_snr; });
  const std::vector<TriggerRow> every = trigger_rows(all.triggers);
  ASSERT_GE(std::ssize(rows), wanted);
  EXPECT_TRUE(std::equal(every.begin(), every.begin() + wanted, rows.begin()));
  auto next = every.begin();
  for (const TriggerRow& row : rows) {
    next = std::find(next, every.end(), row);
    ASSERT_NE(next++, every.end()) << testing::PrintToString(row);
  }
  EXPECT_EQ(trigger_row(found.loudest), trigger_row(all.loudest));
}

/// Returns the number of triggers.
std::size_t expect_same_visits(const Bank& bank, std::span<const Segment> segments,
                               std::initializer_list<TriggerRule> rules) {
  SharedWork work;
  FastEngine fast(bank, work);
  ReferenceEngine reference(bank);
  std::size_t count = 0;
  for (const TriggerRule& rule : rules) {
    const auto expected = visits_of(reference, segments, rule);
    const auto found = visits_of(fast, segments, rule);
    const auto by_snr = visits_of(fast, segments, rule, rank_by_snr);
    const auto reweighted = visits_of(fast, segments, rule, rank_by_reweighted_snr);
    const std::vector<Trigger> loudest = fast.loudest(segments, rule.window);
    for (std::size_t i = 0; i < segments.size(); ++i) {
      SCOPED_TRACE(testing::Message() << "segment " << i << ", window from " << rule.window.first
                                      << ", cluster " << rule.cluster_samples);
      EXPECT_EQ(trigger_rows(found[i].triggers), trigger_rows(expected[i].triggers));
      EXPECT_EQ(trigger_row(found[i].loudest), trigger_row(expected[i].loudest));
      EXPECT_EQ(trigger_row(loudest[i]), trigger_row(expected[i].loudest));
      expect_wanted_among(by_snr[i], expected[i]);
      expect_wanted_among(reweighted[i], expected[i]);
      count += expected[i].triggers.size();
    }
  }
  return count;
}

/// A short window with one trigger for a template, and longer ones with several or many.
std::size_t expect_same_visits(const Bank& bank, std::span<const Segment> segments) {
  const Window whole = Window::whole(bank.space());
  const std::int64_t middle = whole.size() / 2;
  const auto second = static_cast<std::int64_t>(bank.space().grid().sample_rate_hz);
  return expect_same_visits(bank, segments,
                            {{{middle - second / 16, middle + 3 * second / 16}, second, 5},
                             {whole, second, 5.5},
                             {whole, second / 4, 3.5},
                             {{middle - 150, middle + 200}, 20, 4}});
}

/// Spinning templates, of which some form groups and some do not.
const Bank& partly_grouped_bank() {
  static const Bank bank = [] {
    const BankRegion region{{15, 60}, {15, 30}, {-0.6, 0.6}, {0, 0.3}};
    std::vector<BankRow> rows;
    rows.reserve(30);
    for (std::uint64_t i = 0; i < 30; ++i)
      rows.push_back({region.draw({1, "bank", i}), i % 5 == 0 ? 40.0 : 0});
    return Bank(test::design_space(4, 1024, 20), approximant_called("IMRPhenomD"), rows);
  }();
  return bank;
}

/// The segment is too short for groups. The last template is the same as the first.
Bank ungrouped_bank(std::size_t size) {
  std::vector<BankRow> rows;
  rows.reserve(size);
  for (std::size_t i = 0; i < size; ++i)
    rows.push_back({{40 + static_cast<double>(i % (size - 1)), 35}});
  return {test::design_space(1, 512), approximant_called("IMRPhenomD"), rows};
}

Segment glitch_segment(const Bank& bank, const Bell& bell, double snr, double time_s,
                       float noise_level) {
  const Vector unit = GlitchModel(bank.space()).generate(bell, bank.reach()).unit;
  const Vector glitch = bank.space().delayed(unit, time_s, snr);
  return {glitch + double{noise_level} * test::noise(bank.reach(), 3), glitch, noise_level};
}

/// Measures every point, and compares each with all the others of its cluster.
SegmentVisits visits_by_definition(const Bank& bank, const Segment& segment,
                                   const TriggerRule& rule) {
  SegmentVisits visits{.loudest = {0, rule.window.first, 0}};
  for (std::size_t index = 0; index < bank.size(); ++index) {
    std::vector<Trigger> points;
    for (std::int64_t n = rule.window.first; n <= rule.window.last; ++n)
      points.push_back(measure(bank.space(), segment, bank.at(index), n));
    for (const Trigger& point : points) {
      const auto is_louder = [&](const Trigger& other) {
        return std::abs(other.sample - point.sample) <= rule.cluster_samples && other.beats(point);
      };
      if (point.snr() > rule.min_snr && std::ranges::none_of(points, is_louder))
        visits.triggers.push_back(point);
      if (point.beats(visits.loudest)) visits.loudest = point;
    }
  }
  return visits;
}

/// Signals midway between two samples, which then tie to rounding.
std::vector<Segment> tied_segments(const Bank& bank) {
  std::vector<Segment> segments;
  for (int i = 0; i < 16; ++i) {
    const double time_s = (200.5 + 7 * i) / bank.space().grid().sample_rate_hz;
    const Vector signal =
        bank.space().delayed(bank.at(0).vector(), time_s, std::polar(9.0, 1.0 * i));
    segments.push_back({signal, signal});
  }
  return segments;
}

TEST(VisitTriggers, TheReferenceEngineFollowsTheDefinition) {
  const Bank bank = ungrouped_bank(3);
  std::vector<Segment> segments = test::coherent_segments(bank, 6);
  std::ranges::move(test::hard_segments(bank, 12), std::back_inserter(segments));
  std::ranges::move(tied_segments(bank), std::back_inserter(segments));
  segments.push_back(glitch_segment(bank, Bell::log_normal(80, 8), 1e6, 0.999, 1));
  const Window whole = Window::whole(bank.space());
  ReferenceEngine engine(bank);
  for (const TriggerRule& rule : std::initializer_list<TriggerRule>{
           {whole, 60, 2}, {whole, 3, 0}, {{230, 290}, 512, 5}, {{250, 270}, 0, 1}}) {
    const auto found = visits_of(engine, segments, rule);
    const auto pruned = visits_of(engine, segments, rule, rank_by_reweighted_snr);
    for (std::size_t i = 0; i < segments.size(); ++i) {
      SCOPED_TRACE(testing::Message() << "segment " << i << ", cluster " << rule.cluster_samples);
      const SegmentVisits defined = visits_by_definition(bank, segments[i], rule);
      EXPECT_EQ(trigger_rows(found[i].triggers), trigger_rows(defined.triggers));
      EXPECT_EQ(trigger_row(found[i].loudest), trigger_row(defined.loudest));
      expect_wanted_among(pruned[i], defined);
    }
  }
}

TEST(VisitTriggers, TheFastEngineGivesTheSameTriggers) {
  const Bank& bank = test::small_bank();
  EXPECT_GT(expect_same_visits(bank, test::hard_segments(bank, 20)), 1000);
}

TEST(VisitTriggers, SoItDoesOnEveryTarget) {
  const Bank& bank = partly_grouped_bank();
  SharedWork work;
  const FilterPlan plan(bank, {}, work);
  ASSERT_FALSE(plan.groups.empty() || plan.ungrouped.empty());
  test::on_every_simd_target([&] { expect_same_visits(bank, test::hard_segments(bank, 9)); });
}

TEST(VisitTriggers, SoItDoesWhereNoLaneHasNoise) {
  std::vector<Segment> segments = test::hard_segments(partly_grouped_bank(), 60);
  std::erase_if(segments, [](const Segment& one) { return one.noise_level > 0; });
  expect_same_visits(partly_grouped_bank(), segments);
}

TEST(VisitTriggers, SoItDoesInRealData) {
  std::vector<Segment> segments = test::hard_segments(partly_grouped_bank(), 20);
  for (Segment& segment : segments) segment = {segment.data, {}, 1, true};
  expect_same_visits(partly_grouped_bank(), segments);
}

TEST(VisitTriggers, SoItDoesForTwoStreams) {
  expect_same_visits(partly_grouped_bank(), test::coherent_segments(partly_grouped_bank(), 12));
}

TEST(VisitTriggers, SoItDoesForLoudGlitchesInTheMiddleAndAtTheEnds) {
  const Bank& bank = partly_grouped_bank();
  std::vector<Segment> segments;
  for (const double snr : {30.0, 300.0, 1e4, 1e6}) {
    for (const double time_s : {2.0, 3.99, 0.0})
      segments.push_back(
          glitch_segment(bank, Bell::log_normal(60 + 20 * time_s, 6), snr, time_s, 1));
  }
  expect_same_visits(bank, segments);
}

TEST(VisitTriggers, SoItDoesWithoutGroupsAndForAnyCluster) {
  const Bank bank = ungrouped_bank(40);
  const std::vector<Segment> segments = test::hard_segments(bank, 12);
  const Window whole = Window::whole(bank.space());
  expect_same_visits(bank, segments,
                     {{whole, std::numeric_limits<std::int64_t>::max(), 0},
                      {whole, 7, 3},
                      {{240, 280}, 0, 4},
                      {{256, 256}, 1, 0},
                      {{0, 40}, 30, 1}});
}

TEST(VisitTriggers, SoItDoesWhereSamplesAndTemplatesTie) {
  const Bank with_twins = ungrouped_bank(3);
  for (const Bank* bank : {&with_twins, &partly_grouped_bank()}) {
    const Window whole = Window::whole(bank->space());
    expect_same_visits(*bank, tied_segments(*bank), {{whole, 100, 5}, {{190, 320}, 1, 8}});
  }
}

TEST(VisitTriggers, SoItDoesForDataThatItCannotScreen) {
  const Bank& bank = partly_grouped_bank();
  std::vector<Segment> segments(1);
  for (const double snr : {1e-25, 1e-12, 1e-8, 10.0, 1e20})
    segments.push_back(glitch_segment(bank, Bell::sine_gaussian(300, 20), snr, 2, 0));
  expect_same_visits(bank, segments, {{{2000, 2200}, 50, 0}, {{2000, 2200}, 1024, 5}});
}

TEST(VisitTriggers, DataThatOverflowGiveNoTriggerAndAnSnrThatIsNoNumber) {
  const Bank& bank = partly_grouped_bank();
  const Segment segment = glitch_segment(bank, Bell::log_normal(80, 8), 1e45, 2, 1);
  SharedWork work;
  for (const EngineKind& kind : engine_kinds()) {
    const TriggerRule rule{Window::whole(bank.space()), 1024, 5};
    const SegmentVisits found = visits_of(*kind.make(bank, work, {}), {&segment, 1}, rule)[0];
    EXPECT_TRUE(found.triggers.empty()) << kind.name;
    EXPECT_TRUE(std::isnan(found.loudest.snr())) << kind.name;
  }
}

TEST(VisitTriggers, ASearchThatStartsAgainVisitsNoTriggerTwice) {
  const Bank bank = ungrouped_bank(4);
  const Segment segment = glitch_segment(bank, Bell::log_normal(80, 8), 30, 0.5, 1);
  const TriggerRule rule{Window::whole(bank.space()), 50, 2};
  std::vector<Trigger> visited;
  const TriggerVisitor visit = [&](std::size_t /*segment*/, const Trigger& trigger) {
    visited.push_back(trigger);
    return rule.min_snr;
  };
  ReferenceEngine engine(bank);
  Findings findings(rule, visit, 0);
  engine.add_peaks(segment, bank.at(2), {&findings, 1});
  ASSERT_FALSE(visited.empty());
  findings.start_again();
  engine.add_peaks({&segment, 1}, {&findings, 1});
  EXPECT_EQ(trigger_rows(visited),
            trigger_rows(visits_by_definition(bank, segment, rule).triggers));
}

TEST(VisitTriggers, TheFastEngineSparesAVisitorThatPrunes) {
  const Bank& bank = test::small_bank();
  const Vector signal = bank.space().delayed(bank.at(bank.size() / 2).vector(), 2, 30);
  const Segment segment{signal + test::noise(bank.reach(), 1), signal, 1};
  const TriggerRule rule{Window::whole(bank.space()), 2048, 5};
  SharedWork work;
  FastEngine engine(bank, work);
  EXPECT_GT(visits_of(engine, {&segment, 1}, rule)[0].triggers.size(), bank.size() / 2);
  // At worst, each group's best is visited.
  EXPECT_LE(visits_of(engine, {&segment, 1}, rule, rank_by_snr)[0].triggers.size(),
            FilterPlan(bank, {}, work).groups.size() + 1);
}

}  // namespace
}  // namespace gwchi2
