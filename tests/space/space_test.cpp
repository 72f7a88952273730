#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include "core/constants.hpp"
#include "gwchi2/fibre.hpp"
#include "model/glitch.hpp"
#include "support/fixtures.hpp"

namespace gwchi2 {
namespace {

using testing::HasSubstr;

TEST(DataSpace, WhiteningGivesThePapersScalarProduct) {
  const DataSpace space({2, 256, 10, 100}, NoiseCurve({1, 200}, {1e-46, 4e-42}));  // S = 1e-46 f^2
  const std::vector<std::complex<double>> spectrum(257, {3e-23, 4e-23});
  double expected = 0;
  for (int k = 20; k < 200; ++k) expected += 4 * 0.5 * 25 / std::pow(k / 2.0, 2);
  EXPECT_NEAR(std::pow(norm(space.whiten(spectrum)), 2), expected,
              1e-6 * expected);  // single precision
}

TEST(DataSpace, ABandStartThatRoundsDownIsStillOnItsSample) {
  EXPECT_EQ(DataSpace({10, 128, 5.1, 64}, NoiseCurve::design("aplus-design")).first_bin(), 51);
}

TEST(DataSpace, ADelayKeepsItsPhaseLateInALongSegment) {
  const DataSpace space = test::design_space(256, 2048);
  const Vector x = test::noise(space.size(), 1);
  const Vector moved = space.delayed(x, 255.123);
  for (const std::size_t k : {std::size_t{0}, space.size() / 3, space.size() - 1}) {
    const auto expected =
        std::complex<double>(x[k]) * std::polar(1.0, -two_pi * space.frequency_hz(k) * 255.123);
    EXPECT_LT(std::abs(std::complex<double>(moved[k]) - expected),
              5e-7 * std::abs(expected));  // four roundings
  }
}

TEST(NoiseCurve, UnusableRowsMatterOnlyInTheBand) {
  const NoiseCurve curve({0, 10, 15, 100, 511, 512}, {0, 0, 1e-46, 1e-46, 1e-46, 0});
  EXPECT_EQ(DataSpace({1, 1024, 20, 512}, curve).size(), 492);
  EXPECT_THAT(test::refusal([&] { return DataSpace({1, 1024, 12, 512}, curve); }),
              HasSubstr("starts at 15 Hz, above f_low_hz = 12"));
}

Probes random_probes(std::size_t count, std::uint64_t seed, Probes::Phases phases) {
  Probes probes{{}, phases};
  for (std::size_t j = 0; j < count; ++j)
    probes.vectors.push_back(test::noise(40 + 10 * j, seed + j + 1));
  return probes;
}

RC_GTEST_PROP(Fibre, HoldsItsProbesAndNothingOfItsTemplate, (std::uint32_t seed, bool both)) {
  const auto count = *rc::gen::inRange<std::size_t>(1, 8);
  const Vector h = normalised(test::noise(100, seed));
  const Probes probes =
      random_probes(count, seed, both ? Probes::Phases::both : Probes::Phases::as_given);
  const Fibre fibre(h, probes);
  RC_ASSERT(fibre.dof() == static_cast<int>(both ? 2 * count : count));
  RC_ASSERT(fibre.chi2(std::complex(0.6, 0.8) * h).value < 1e-12);
  for (const Vector& probe : probes.vectors) {
    const Vector unit = normalised(probe);
    RC_ASSERT(std::abs(fibre.chi2(unit).value + std::norm(dot(unit, h)) - 1) < 1e-5);  // Pythagoras
  }
}

RC_GTEST_PROP(Fibre, AddsAsASubspace, (std::uint32_t seed)) {
  const Vector h = normalised(test::noise(100, seed));
  const Fibre few(h, random_probes(2, seed, Probes::Phases::both));
  const Fibre more(h, random_probes(5, seed, Probes::Phases::both));
  const Vector x = test::noise(100, seed + 100ULL);
  RC_ASSERT((few + more).dof() == 10);
  RC_ASSERT(std::abs((few + more).chi2(x).value - more.chi2(x).value) < 1e-4);
}

TEST(Fibre, RefusesAProbeThatIsNotFinite) {
  Probes probes = random_probes(3, 0, Probes::Phases::both);
  probes.vectors[1].set(7, std::nanf(""));
  EXPECT_THAT(test::refusal([&] { return Fibre(test::noise(100, 0), probes); }),
              HasSubstr("probe 1 is not finite"));
}

TEST(Fibre, RefusesATemplateThatIsNotFinite) {
  Vector h = test::noise(100, 0);
  h.set(7, std::nanf(""));
  EXPECT_THAT(test::refusal([&] { return Fibre(h, random_probes(3, 0, Probes::Phases::both)); }),
              HasSubstr("the template has a NaN"));
}

TEST(Fibre, IsOrthogonalToATemplateWhoseSquaresOverflow) {
  const Vector h = normalised(test::noise(100, 0));
  EXPECT_NEAR(norm(1e25 * h), 1e25, 1e19);  // single precision
  EXPECT_LT(Fibre(1e25 * h, random_probes(3, 0, Probes::Phases::both)).chi2(h).value, 1e-12);
}

TEST(Glitch, IsTheWhitenedBellEvenFarOutInItsTail) {
  const DataSpace space = test::design_space(2, 2048);
  const std::size_t size = space.sample_at(200);
  for (const Bell bell :
       {Bell::sine_gaussian(100, 5), Bell::sine_gaussian(500, 20), Bell::gaussian(40)}) {
    std::vector<double> exact(space.size());
    double whole = 0;
    for (std::size_t k = 0; k < space.size(); ++k) {
      exact[k] = space.weights()[k] *
                 std::exp(-std::pow((space.frequency_hz(k) - bell.centre_hz) / bell.width, 2) / 2);
      whole += exact[k] * exact[k];
    }
    const auto [unit, share] = GlitchModel(space).generate(bell, size);
    for (std::size_t k = 0; k < size; ++k) {
      EXPECT_NEAR(unit[k].real(), exact[k] / std::sqrt(whole) / share, 1e-6);  // single precision
    }
  }
}

}  // namespace
}  // namespace gwchi2
