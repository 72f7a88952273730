#include <cmath>

#include "bank/match.hpp"
#include "bank/tangents.hpp"
#include "chi2/tuned/needed_samples.hpp"
#include "core/shared_work.hpp"
#include "io/input/fibre_file.hpp"
#include "support/fixtures.hpp"

namespace gwchi2 {
namespace {

constexpr std::size_t group_count = 12;

TemplateGroups grouped_small_bank(const std::vector<double>& weights, std::size_t max_groups) {
  SharedWork work;
  return group_templates(test::small_bank(), weights, max_groups, work, "test");
}

/// Two bursts and a tangent for each group but the last, which falls back.
struct SharedExample {
  SharedExample() {
    for (const std::size_t centre : groups.centres) {
      probes.push_back(
          {burst(60, -0.05), burst(150, 0.01), tangents(bank, bank.at(centre)).back()});
    }
    probes.back().clear();
    fibres = std::make_shared<TunedFibres>(TunedFibres::shared(bank, groups, probes));
  }

  [[nodiscard]] Vector burst(double f0_hz, double time_s) const {
    const DataSpace& space = bank.space();
    Vector x(space.size());
    for (std::size_t k = 0; k < x.size(); ++k) {
      const double shape = std::exp(-std::pow(3 * (space.frequency_hz(k) / f0_hz - 1), 2));
      x.set(k, static_cast<float>(shape * space.weights()[k] / space.weights()[0]));
    }
    return space.delayed(normalised(x), time_s);
  }

  const Bank& bank = test::small_bank();
  TemplateGroups groups = grouped_small_bank(std::vector(bank.size(), 1.0), group_count);
  std::vector<std::vector<Vector>> probes;
  std::shared_ptr<const TunedFibres> fibres;
};

const SharedExample& shared_example() {
  static const SharedExample example;
  return example;
}

TEST(TemplateGroups, EachTemplateJoinsTheCentreThatItMatchesBest) {
  const auto& [bank, groups, probes, fibres] = shared_example();
  ASSERT_EQ(groups.centres.size(), group_count);
  Matcher matcher(bank.space(), bank.reach());
  for (std::size_t k = 0; k < bank.size(); ++k) {
    const Template h = bank.at(k);
    double best = 0;
    for (const std::size_t centre : groups.centres)
      best = std::max(best, matcher.match(h.vector(), bank.at(centre).vector()).value);
    const auto [group, lag_s] = groups.members[k];
    const Vector centre = bank.space().delayed(bank.at(groups.centres[group]).vector(), lag_s);
    // Coarse matches err by a few 1e-3, which can swap near ties.
    EXPECT_NEAR(std::abs(dot(h.vector(), centre)), best, 0.01) << "template " << k;
  }
}

TEST(TemplateGroups, CentresGoWhereTheWeightIs) {
  std::vector<double> weights(test::small_bank().size());
  weights[3] = 1;
  weights[40] = 5;
  EXPECT_THAT(grouped_small_bank(weights, 1).centres, testing::ElementsAre(40));
  EXPECT_THAT(grouped_small_bank(weights, 8).centres, testing::ElementsAre(3, 40));
  const TemplateGroups all = grouped_small_bank(weights, weights.size());
  for (std::size_t k = 0; k < weights.size(); ++k) EXPECT_EQ(all.centres[all.members[k].group], k);
}

TEST(SharedFibres, CompactProbesKeepTheirPowerInFewSamples) {
  const auto& [bank, groups, probes, fibres] = shared_example();
  const TunedTest tuned(bank, {}, fibres);
  for (std::size_t group = 0; group + 1 < group_count; ++group) {
    const auto restored = tuned.define(bank.at(groups.centres[group])).probes.vectors;
    for (std::size_t a = 0; a < restored.size(); ++a) {
      const double error = norm(normalised(probes[group][a]).add(restored[a], -1));
      EXPECT_LT(error * error, 2 * max_lost_power);
    }
    EXPECT_LT(fibres->spectra[group].samples.size(), bank.space().size() / 4);
  }
}

TEST(SharedFibres, AMemberTakesTheCentresProbesAtItsLagAndPhase) {
  const auto& [bank, groups, probes, fibres] = shared_example();
  const DataSpace& space = bank.space();
  const TunedTest tuned(bank, {}, fibres);
  for (std::size_t k = 0; k < bank.size(); ++k) {
    const Template h = bank.at(k);
    const auto [group, lag_s] = groups.members[k];
    const Evaluator evaluator = tuned.prepare(h);
    Vector x = test::noise(space.size(), k);
    if (probes[group].empty()) {
      EXPECT_EQ(evaluator.apply(h.vector(), x).dof, 30);
      continue;
    }
    const auto overlap =
        space.correlation(h.vector(), bank.at(groups.centres[group]).vector(), lag_s);
    Probes moved{{}, Probes::Phases::as_given};
    for (const Vector& probe : probes[group])
      moved.vectors.push_back(space.delayed(probe, lag_s, overlap / std::abs(overlap)));
    x.add(moved.vectors[0], 20).add(h.vector(), 10);

    const Chi2 fast = evaluator.apply(h.vector(), x);
    const Chi2 defined = Fibre(h.vector(), moved).chi2(x);
    EXPECT_EQ(fast.dof, defined.dof);
    // Compact probes are off by up to 0.014 in norm. In unit noise, 5 sigmas of that is 0.07.
    EXPECT_NEAR(std::sqrt(fast.value), std::sqrt(defined.value), 0.07) << "template " << k;
    // Single-precision sums of about 1e4 terms.
    EXPECT_NEAR(fast.value, tuned.fibre(h).chi2(x).value, 1e-4 * fast.value);
    EXPECT_LT(evaluator.bytes, 1024U);
  }
}

TEST(SharedFibres, AFileAndAMessageHoldThemToTheBit) {
  const TunedFibres& fibres = *shared_example().fibres;
  const std::string message = to_message(fibres);
  EXPECT_TRUE(to_message(from_message<TunedFibres>(message)) == message);
  TunedFibres read = parse_fibres(fibre_file_bytes(fibres, {}));
  read.require_made_for(test::small_bank());
  read.rows = fibres.rows;  // the file states each f_lower
  EXPECT_TRUE(to_message(read) == message);
}

}  // namespace
}  // namespace gwchi2
