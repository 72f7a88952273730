// Data at the edges of what screening can bound.

#include "model/glitch.hpp"
#include "search/fast/fast_engine.hpp"
#include "search/fast/plan/filter_plan.hpp"
#include "search/reference_engine.hpp"
#include "support/fixtures.hpp"

namespace gwchi2 {
namespace {

/// Eight templates that are close enough to form a group.
Bank close_templates(const DataSpace& space, std::string_view approximant, double mass_msun) {
  std::vector<BankRow> rows;
  rows.reserve(8);
  for (int i = 0; i < 8; ++i) rows.push_back({{mass_msun * (1 + 0.001 * i), mass_msun}});
  return {space, approximant_called(approximant), rows};
}

/// A different fraction of a sample, and a different part of the segment, for each i.
double time_s(const Bank& bank, int i) {
  return bank.space().grid().duration_s * std::fmod(0.618034 * i, 1.0);
}

Vector glitch(const Bank& bank, double f0_hz, double q) {
  return GlitchModel(bank.space()).generate(Bell::sine_gaussian(f0_hz, q), bank.reach()).unit;
}

std::vector<Trigger> fast_triggers(const Bank& bank, std::span<const Segment> segments) {
  SharedWork work;
  return FastEngine(bank, work).loudest(segments, Window::whole(bank.space()));
}

void expect_reference_snrs(const Bank& bank, std::span<const Segment> segments) {
  const std::vector<Trigger> found = fast_triggers(bank, segments);
  const auto expected = ReferenceEngine(bank).loudest(segments, Window::whole(bank.space()));
  for (std::size_t i = 0; i < segments.size(); ++i) {
    ASSERT_GT(expected[i].snr(), 0);
    EXPECT_EQ(found[i].z, expected[i].z) << "segment " << i;
  }
}

TEST(HardCases, AGlitchInTheRingdownThatAGroupLeavesOut) {
  const Bank bank = close_templates(test::design_space(4, 4096, 20), "IMRPhenomD", 15);
  SharedWork work;
  const FilterPlan plan(bank, {}, work);
  ASSERT_THAT(plan.ungrouped, testing::IsEmpty());
  const std::size_t screened = plan.groups.back().baseband->reach();

  const Vector unit = glitch(bank, 1250, 80);
  ASSERT_EQ(dot(unit, unit, 0, screened), 0.0);
  std::vector<Segment> segments;
  for (int i = 0; i < 4; ++i) {
    const Vector moved = bank.space().delayed(unit, time_s(bank, i));
    segments.push_back({moved, moved});
  }
  test::on_every_simd_target([&] {
    expect_reference_snrs(bank, segments);
    // Screening itself must keep it: above a minimum SNR, nothing falls back on brute force.
    const Window whole = Window::whole(bank.space());
    const double snr = ReferenceEngine(bank).loudest(segments, whole)[0].snr();
    EXPECT_GT(FastEngine(bank, work).loudest(segments, whole, snr / 2)[0].snr(), snr / 2);
  });
}

TEST(HardCases, ANoiseCurveWithADeepDip) {
  for (const double dip_hz : {40, 70, 110, 160}) {
    const NoiseCurve curve({10, dip_hz - 0.3, dip_hz, dip_hz + 0.3, 1000},
                           {1e-46, 1e-46, 1e-56, 1e-46, 1e-46});
    const Bank bank = close_templates({{4, 1024, 30, 512}, curve}, "TaylorF2", 10);
    std::vector<Segment> segments;
    for (int i = 0; i < 4; ++i) {
      const Vector signal = bank.space().delayed(bank.at(i).vector(), time_s(bank, i), 10);
      segments.push_back({signal + test::noise(bank.reach(), i), signal, 1});
    }
    expect_reference_snrs(bank, segments);
  }
}

TEST(HardCases, BothEnginesAreLinearFromTheQuietestDataToTheLoudest) {
  const Bank bank = close_templates(test::design_space(4, 1024), "TaylorF2", 10);
  const Window whole = Window::whole(bank.space());
  const Vector unit = bank.space().delayed(bank.at(3).vector(), 1.5);
  std::vector<Segment> segments;
  std::vector<double> norms;
  for (int exponent = -30; exponent <= 30; exponent += 2) {
    const Vector signal = norms.emplace_back(std::pow(10.0, exponent)) * unit;
    segments.push_back({signal, signal});
  }
  for (const auto& triggers :
       {fast_triggers(bank, segments), ReferenceEngine(bank).loudest(segments, whole)}) {
    for (std::size_t i = 0; i < norms.size(); ++i) {
      SCOPED_TRACE(norms[i]);
      EXPECT_EQ(triggers[i].template_index, 3);
      EXPECT_EQ(triggers[i].sample, 1536);
      // A single-precision sum of about 800 terms.
      EXPECT_NEAR(triggers[i].snr() / norms[i], 1, 2e-6);
    }
  }
}

TEST(HardCases, ASignalInRealDataThatAreQuieterThanTheirCurve) {
  // In so narrow a band, a signal's power is as even as that of noise.
  const Bank bank = close_templates(test::design_space(8, 1024, 60), "TaylorF2", 10);
  std::vector<Segment> segments;
  for (int i = 0; i < 96; ++i) {
    const Vector signal = bank.space().delayed(bank.at(i % 8).vector(), time_s(bank, i), 45);
    const Vector data = signal + 0.3 * (i % 3) * test::noise(bank.reach(), i);
    segments.push_back({.data = data, .noise_level = 1, .is_real = true});
  }
  expect_reference_snrs(bank, segments);
}

TEST(HardCases, AGlitchInRealDataThatAreQuieterThanTheirCurve) {
  const Bank bank = close_templates(test::design_space(8, 2048, 25), "IMRPhenomD", 20);
  std::vector<Segment> segments;
  for (int i = 0; i < 48; ++i) {
    const Vector moved = bank.space().delayed(glitch(bank, 600 + 8 * i, 10), time_s(bank, i), 30);
    segments.push_back(
        {.data = moved + 1e-3 * test::noise(bank.reach(), i), .noise_level = 1, .is_real = true});
  }
  expect_reference_snrs(bank, segments);
}

TEST(HardCases, ATransientInQuietRealDataIsCountedInFull) {
  const Bank& bank = test::small_bank();
  const SubBands bands(bank.space(), bank.reach());
  const Vector transient = 20.0 * glitch(bank, 200, 10);
  const auto counted = [&](const Vector& data) {
    double sum = 0;
    for (const float one : bands.transient_norms({.data = data, .noise_level = 1, .is_real = true}))
      sum += one * one;
    return std::sqrt(sum);
  };
  // Its power is less than that of whitened noise in the same band. Here the sums only round.
  EXPECT_NEAR(counted(transient), 20, 1e-4);
  // Noise of half the expected amplitude adds to the power at random, by about 5% of the norm.
  EXPECT_NEAR(counted(transient + 0.5 * test::noise(bank.reach(), 1)), 20, 3);
}

}  // namespace
}  // namespace gwchi2
