// Runs for every registered family: a new one is tested by being listed.

#include <fmt/format.h>

#include <boost/math/distributions/chi_squared.hpp>
#include <map>

#include "bank/match.hpp"
#include "model/glitch.hpp"
#include "support/built_tests.hpp"
#include "support/fixtures.hpp"

namespace gwchi2 {
namespace {

using Case = std::tuple<std::string, bool>;  // the family's keys, and tangent_free

/// Every family with its defaults. Those that have none for some key, or other modes, are here.
std::vector<std::string> all_settings() {
  const std::multimap<std::string_view, std::string_view> special{
      {"ambiguity", ""},
      {"ambiguity", "lags_s = best"},
      {"ambiguity", "lags_s = -0.004 0.004\nphases = trigger"},
      {"generic", "file = glitches"},
      {"glitch-basis", "strain = a\ngps = 1000000010 1000000015 1000000020"},
      {"glitch-basis", "population = glitches\nshapes = 40"},
      {"glitch-basis", "file = a"},
      {"python", "function = mine.py:traditional"},
      {"python", "function = mine.py:autocorrelation"},
      {"sine-gaussian-basis", "atoms = 100"},
      {"sine-gaussian-basis", "f0_hz = 100 140\nq = 2 4"},
      {"sum", "of = bands lags"},
      {"tuned", "population = glitches\ntrials = 400"}};
  std::vector<std::string> settings;
  for (const Family& family : test::all_families()) {
    if (family.read == nullptr) continue;
    auto [first, last] = special.equal_range(family.name);
    if (first == last) settings.push_back(fmt::format("{}\n", family.name));
    for (; first != last; ++first)
      settings.push_back(fmt::format("{}\n{}\n", family.name, first->second));
  }
  return settings;
}

class EveryFamily : public testing::TestWithParam<Case> {
 protected:
  static test::BuiltTests build() {
    test::start_mpi();
    const DataSpace& space = test::small_bank().space();
    std::vector<Vector> glitches;
    for (const double f0_hz : {50.0, 90.0, 160.0, 400.0}) {
      glitches.push_back(
          GlitchModel(space).generate(Bell::sine_gaussian(f0_hz, 4), space.size()).unit);
    }
    return {
        test::small_bank(),
        fmt::format("[chi2.it]\nfamily = {}tangent_free = {}\n[chi2.bands]\nfamily = traditional\n"
                    "[chi2.lags]\nfamily = autocorrelation\n[population.glitches]\n",
                    std::get<0>(GetParam()), std::get<1>(GetParam())),
        test::as_file(space, glitches)};
  }

  [[nodiscard]] Chi2 chi2(const Vector& x) const { return evaluator_.apply(h_.vector(), x); }

  const Bank& bank_ = test::small_bank();
  const DataSpace& space_ = bank_.space();
  const Template h_ = bank_.at(bank_.size() / 2);
  const test::BuiltTests tests_ = build();
  const Evaluator evaluator_ = tests_["it"].prepare(h_);
};

TEST_P(EveryFamily, IsZeroOnItsTemplateAtAnyPhase) {
  for (const double phase : {0.0, 0.7, 1.5708, 4.0}) {
    // Coordinates err by 1e-7 of the data, times 3e3 at most for the weakest direction of a sum.
    EXPECT_LT(chi2(std::polar(100.0, phase) * h_.vector()).value, 1e-6 * 100 * 100) << phase;
  }
}

TEST_P(EveryFamily, IsChi2DistributedInNoise) {
  constexpr std::size_t trials = 2000;
  const double dof = chi2({}).dof;
  ASSERT_GT(dof, 0);
  double mean = 0;
  double variance = 0;
  std::vector<double> probabilities;
  for (std::uint64_t seed = 0; seed < trials; ++seed) {
    const double value = chi2(test::noise(tests_["it"].reach(), seed)).value;
    mean += value / trials;
    variance += std::pow(value - dof, 2) / trials;
    probabilities.push_back(cdf(boost::math::chi_squared(dof), value));
  }
  // Four standard errors each. The variance of (chi^2 - p)^2 is 8 p (p + 6).
  EXPECT_NEAR(mean, dof, 4 * std::sqrt(2 * dof / trials));
  EXPECT_NEAR(variance, 2 * dof, 4 * std::sqrt(8 * dof * (dof + 6) / trials));
  EXPECT_LT(test::scaled_ks_distance(probabilities), 1.95);
}

TEST_P(EveryFamily, ObeysTheMismatchBound) {
  constexpr double amplitude = 20;
  Matcher matcher(space_, space_.size());
  for (const double change : {-0.01, -0.002, 0.001, 0.004}) {
    Binary binary = bank_.row(h_.index()).binary;
    binary.mass1_msun *= 1 + change;
    const Vector signal = bank_.waveform().generate(binary, 0).unit;
    const double lag_s = matcher.match(signal, h_.vector()).lag_s;
    const std::complex<double> z = space_.correlation(signal, h_.vector(), lag_s);
    const Vector aligned = space_.delayed(signal, -lag_s, std::polar(amplitude, -std::arg(z)));
    EXPECT_LE(chi2(aligned).value, 2 * (1 - std::abs(z)) * amplitude * amplitude) << change;
  }
}

TEST_P(EveryFamily, FastPathEqualsProjectionOnAnOrthonormalFibre) {
  const Fibre fibre = tests_["it"].fibre(h_);
  Vector x = test::noise(space_.size(), 7);
  x.add(GlitchModel(space_).generate(Bell::sine_gaussian(110, 3), space_.size()).unit, 30);
  const Chi2 defined = fibre.chi2(x);

  x.resize(tests_["it"].reach());
  EXPECT_EQ(chi2(x).dof, defined.dof);
  // Single-precision sums of about 1e4 terms.
  EXPECT_NEAR(chi2(x).value, defined.value, 1e-4 * defined.value);

  double worst = 0;
  for (const Vector& a : fibre.basis()) {
    worst = std::max(worst, std::abs(dot(a, h_.vector())));
    for (const Vector& b : fibre.basis())
      worst = std::max(worst, std::abs(dot(a, b).real() - (&a == &b ? 1 : 0)));
  }
  EXPECT_LT(worst, 1e-3);  // as for the first test
}

INSTANTIATE_TEST_SUITE_P(Registered, EveryFamily,
                         testing::Combine(testing::ValuesIn(all_settings()), testing::Bool()),
                         [](const testing::TestParamInfo<Case>& named) {
                           std::string name = std::get<0>(named.param);
                           std::ranges::replace_if(
                               name, [](unsigned char c) { return std::isalnum(c) == 0; }, '_');
                           return name + (std::get<1>(named.param) ? "tangent_free" : "plain");
                         });

}  // namespace
}  // namespace gwchi2
