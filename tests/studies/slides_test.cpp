#include <gtest/gtest.h>

#include <map>

#include "core/random.hpp"
#include "studies/coincidence/background.hpp"

namespace gwchi2 {
namespace {

constexpr double start_gps = 1.2e9;
constexpr std::array<Interval, 1> searched{{{start_gps, start_gps + 60}}};
constexpr CoincidenceSpec slide_spec{0.002, 0.1, 3, 0.1, 1'000'000};

/// Triggers of five templates at random times, in H1, L1 and V1.
class RandomArchive : public TriggerArchive {
 public:
  static constexpr std::uint32_t each = 400;

  [[nodiscard]] std::uint64_t count() const override { return std::uint64_t{3} * each; }
  void visit(std::size_t detector, std::size_t /*ranking*/,
             const std::function<void(const StoredTrigger&)>& visitor) const override {
    for (const TimedTrigger& one : of(detector)) visitor({one, one.value});
  }

  [[nodiscard]] static std::vector<TimedTrigger> of(std::size_t detector) {
    const RandomStream random(1, "triggers", detector);
    std::vector<TimedTrigger> all(each);
    for (std::uint32_t i = 0; i < each; ++i) {
      all[i] = {searched[0].at(random.uniform("time", i)), 4 - std::log(random.uniform("value", i)),
                i % 5};
    }
    return all;
  }
};

CoincidenceTest three_detectors() {
  const std::array sites{detectors().data(), &detectors()[1], &detectors()[2]};
  return {sites, slide_spec.margin_s};
}

struct SlowEvent {
  std::int64_t slide;
  double gps;
  double value;
};

/// By the definition: every choice of triggers, one from each detector of the set.
std::vector<SlowEvent> every_slid_event(const CoincidenceTest& test, const DetectorSet& set) {
  const std::vector<TimedTrigger> seconds = RandomArchive::of(set[1]);
  const std::vector<TimedTrigger> thirds = RandomArchive::of(set.back());
  std::vector<SlowEvent> events;
  for (const TimedTrigger& a : RandomArchive::of(set[0])) {
    for (const TimedTrigger& b : seconds) {
      const std::int64_t slide = std::llround((a.time_s - b.time_s) / slide_spec.slide_s);
      const double moved_s = static_cast<double>(slide) * slide_spec.slide_s;
      if (slide == 0 || a.template_index != b.template_index ||
          std::abs(a.time_s - b.time_s - moved_s) > test.window_s(set[0], set[1]))
        continue;
      if (set.size() == 2) {
        events.push_back(
            {slide, (a.time_s + b.time_s + moved_s) / 2, std::hypot(a.value, b.value)});
        continue;
      }
      for (const TimedTrigger& c : thirds) {
        if (c.template_index != a.template_index ||
            std::abs(a.time_s - c.time_s - moved_s) > test.window_s(0, 2) ||
            std::abs(b.time_s - c.time_s) > test.window_s(1, 2))
          continue;
        events.push_back({slide, (a.time_s + b.time_s + c.time_s + 2 * moved_s) / 3,
                          std::hypot(a.value, b.value, c.value)});
      }
    }
  }
  return events;
}

std::vector<double> values_of_best(const std::vector<SlowEvent>& events) {
  std::multimap<std::int64_t, SlowEvent> by_slide;
  for (const SlowEvent& one : events) by_slide.emplace(one.slide, one);
  std::vector<double> values;
  for (const SlowEvent& one : events) {
    const auto [first, end] = by_slide.equal_range(one.slide);
    const auto beats = [&](const auto& other) {
      return std::abs(other.second.gps - one.gps) <= slide_spec.cluster_s &&
             other.second.value > one.value;
    };
    if (std::none_of(first, end, beats)) values.push_back(one.value);
  }
  std::ranges::sort(values, std::greater());
  return values;
}

TEST(TimeSlides, EqualTheirDefinitionHoweverTheBankIsCut) {
  const CoincidenceTest test = three_detectors();
  const RandomArchive archive;
  SharedWork work;
  for (std::size_t set = 0; set < test.sets().size(); ++set) {
    const std::vector<double> defined = values_of_best(every_slid_event(test, test.sets()[set]));
    ASSERT_GT(defined.size(), 100U);
    for (const std::uint64_t block_size : {TriggerBlocks::usual_size, std::uint64_t{500}}) {
      TriggerBlocks blocks(archive, 3, 0, work, block_size);
      const SlideBackground found(TimeSlides(test, set, {}, slide_spec.slide_s), slide_spec,
                                  searched, blocks);
      ASSERT_EQ(found.values().size(), defined.size());
      for (std::size_t i = 0; i < defined.size(); ++i)
        ASSERT_NEAR(found.values()[i], defined[i], 1e-13);  // rounding
      EXPECT_EQ(found.louder(found.values()[9]), 10);
    }
  }
}

TEST(CoincidenceTest, WindowsAreTheLightTravelTimesOfLal) {
  const CoincidenceTest test = three_detectors();
  // LAL rounds them to nanoseconds.
  EXPECT_NEAR(test.window_s(0, 1), 0.010012846 + 0.002, 1e-9);
  EXPECT_NEAR(test.window_s(2, 0), 0.027287979 + 0.002, 1e-9);
  EXPECT_NEAR(test.window_s(1, 2), 0.026448341 + 0.002, 1e-9);
}

}  // namespace
}  // namespace gwchi2
