#include <gtest/gtest.h>

#include <cmath>
#include <functional>

#include "numeric/linalg/products.hpp"
#include "ranking/learnt/fit.hpp"
#include "ranking/learnt/volume_loss.hpp"
#include "space/gaussian_noise.hpp"

namespace gwchi2 {
namespace {

constexpr double threshold_snr = 6;

/// Gives a new unit normal at each call.
std::function<float()> unit_normals(std::uint64_t seed) {
  return [seed, draw = std::uint64_t{0}]() mutable {
    return gaussian_noise(RandomStream(seed, "test", draw++), 1)[0].real();
  };
}

/// Three groups of two templates each, with triggers of every kind near the thresholds.
FitProblem small_fit_problem() {
  constexpr std::size_t groups = 3;
  const auto normal = unit_normals(0);
  FitProblem problem{.false_alarms_per_year = {20, 100}, .snr = threshold_snr};
  RealMatrix identity(span_size, span_size);
  for (std::size_t i = 0; i < span_size; ++i) identity(i, i) = 1;
  for (std::size_t group = 0; group < groups; ++group) {
    problem.starts.push_back({identity, {0.7 * static_cast<double>(group), 0}});
    problem.members.push_back({.group = group});
    SpanMember& other = problem.members.emplace_back(SpanMember{.group = group});
    for (SpanPoint* point : {&other.along, &other.across})
      std::ranges::generate(*point, [&] { return 0.1F * normal(); });
  }
  for (std::size_t kind = 0; kind < trial_kind_count; ++kind) {
    TrainingSet& set = problem.sets.emplace_back();
    const bool is_signal = static_cast<TrialKind>(kind) < TrialKind::noise;
    for (std::uint32_t n = 0; n < 400; ++n) {
      set.trials.push_back({static_cast<TrialKind>(kind), n, 1, is_signal ? 0.0025 : 1});
      const float half_power = 18 + 4 * normal();
      const float production = n % 10 == 0 ? half_power + 25 : half_power - 1;
      TrainingSet::Trigger& trigger = set.triggers.emplace_back(
          TrainingSet::Trigger{n % 6, {1, half_power, production, 7 * normal(), 5 * normal()}});
      std::ranges::generate(trigger.coordinates, [&] { return 1.3F * normal(); });
    }
  }
  return problem;
}

TEST(LearntFit, GradientEqualsFiniteDifferences) {
  const auto normal = unit_normals(1);
  const FitProblem problem = small_fit_problem();
  const Parameters parameters(problem.starts, problem.snr);
  SharedWork alone;
  std::vector<double> x(parameters.size());
  std::ranges::generate(x, [&] { return 0.2 * normal(); });
  std::vector<double> gradient(x.size());
  std::vector<GroupModel> slopes;
  std::ignore = volume_loss_of(problem, parameters.models(x), alone, slopes);
  parameters.write_gradient(parameters.models(x), slopes, gradient);

  // The coefficients come first, then the fibres' directions, and last the rescue.
  const std::size_t directions = problem.starts.size() * GroupModel::total_dof * span_size;
  const std::vector<std::size_t> edges{0, x.size() - 1 - directions, x.size() - 1, x.size()};
  for (std::size_t part = 0; part + 1 < edges.size(); ++part) {
    // With random sizes, so that an error in any one of them shows.
    std::vector<double> step(x.size());
    for (std::size_t i = edges[part]; i < edges[part + 1]; ++i)
      step[i] = gradient[i] * std::exp(normal());
    // The directions are rounded to single precision, so they need a longer step.
    const double length = (part == 1 ? 1e-2 : 1e-6) / std::sqrt(dot(step, step));
    const auto loss_at = [&](double sign) {
      std::vector<double> moved = x;
      for (std::size_t i = 0; i < x.size(); ++i) moved[i] += sign * length * step[i];
      return volume_loss_of(problem, parameters.models(moved), alone, slopes);
    };
    const double expected = 2 * length * dot(gradient, step);
    // The loss is linear within a bin, and its slope changes by a tenth where a trial crosses to
    // the next. On the longer step, a few trials in a hundred do so.
    EXPECT_NEAR(loss_at(1) - loss_at(-1), expected, 0.01 * expected) << "part " << part;
  }
}

TEST(LearntFit, AHigherChi2NeverRaisesTheOddsAndNoneExceedTheCeiling) {
  const auto normal = unit_normals(2);
  const Parameters parameters(small_fit_problem().starts, threshold_snr);
  for (std::size_t trial = 0; trial < 120; ++trial) {
    std::vector<double> x(parameters.size());
    std::ranges::generate(x, [&] { return normal(); });
    const LogOdds formula = parameters.models(x).front().formula;
    LogOdds::Inputs inputs{};
    std::ranges::generate(inputs, [&] { return 20 * std::abs(normal()); });
    inputs[LogOdds::one] = 1;

    const double s = formula(inputs);
    EXPECT_LE(s, formula.ceiling(inputs[LogOdds::snr], inputs[LogOdds::production]));
    inputs[LogOdds::power + trial % (LogOdds::input_count - LogOdds::power)] += 5;
    EXPECT_LE(formula(inputs), s + 1e-12);  // rounding
  }
}

// If noise passes s at a rate exp(-s) and signals as exp(-k s), the volume goes as the rate^k.
TEST(VolumeLoss, FollowsTheClosedFormForExponentialTails) {
  constexpr double k = 0.15;
  const auto loss_at = [](double per_year) {
    VolumeLoss loss({per_year}, 0);
    for (int step = -1000; step < 10000; ++step) {
      const double s = 0.01 * step;
      loss.add({.kind = TrialKind::noise, .weight = 0.01 * std::exp(-s)}, s);
      loss.add({.kind = TrialKind::signal, .weight = 0.01 * k * std::exp(-k * s)}, s);
    }
    return loss.value();
  };
  const double scenes =
      1 + VolumeLoss::rough_weight + VolumeLoss::unknown_weight + VolumeLoss::burst_weight;
  // The steps' smoothing is the same at both rates, but for the bend of their axis: 1% at s = 3.
  EXPECT_NEAR(loss_at(0.3) - loss_at(3), scenes * k * std::log(10),
              0.01 * scenes * k * std::log(10));
}

}  // namespace
}  // namespace gwchi2
