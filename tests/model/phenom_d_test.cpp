#include "model/phenom_d.hpp"

#include <fmt/ranges.h>

#include <cmath>

#include "bank/match.hpp"
#include "core/constants.hpp"
#include "io/hdf5/hdf5.hpp"
#include "model/inspiral.hpp"
#include "model/polynomial.hpp"
#include "support/fixtures.hpp"

namespace gwchi2 {
namespace {

/// From the four words that start at `first`.
Binary binary_in(const std::vector<std::string>& row, std::size_t first) {
  return {std::stod(row[first]), std::stod(row[first + 1]), std::stod(row[first + 2]),
          std::stod(row[first + 3])};
}

class LalPhenomD : public testing::TestWithParam<int> {};

TEST_P(LalPhenomD, StrainAgreesWithNoShiftInTimeOrPhase) {
  const hdf5::Group lal =
      test::reference_file("imrphenomd.h5").group(fmt::format("case{:02}", GetParam()));
  const Binary binary{lal.number("mass1"), lal.number("mass2"), lal.number("spin1z"),
                      lal.number("spin2z")};
  const DataSpace space = test::design_space(4, 4096, 20);
  const PhenomD model(space);
  const auto [unit, sigma] = model.observe(binary, {.inclination_rad = lal.number("inclination"),
                                                    .coa_phase_rad = lal.number("phi_ref")});
  // One case has its reference frequency inside the band.
  const std::complex<double> at_reference =
      model.generate(binary, 0).unit[space.sample_at(lal.number("f_ref"))];
  const auto factor = std::polar(sigma / lal.number("distance_mpc"), -std::arg(at_reference));

  const auto frequency = lal.dataset("frequency").read<double>();
  const auto plus = lal.dataset("hplus").read<std::complex<double>>();
  double error = 0;
  double power = 0;
  for (std::size_t i = 0; i + 1 < frequency.size(); ++i) {
    const std::size_t k = space.sample_at(frequency[i]);
    const std::complex<double> theirs = space.weights()[k] * plus[i];
    const double difference = std::abs(factor * std::complex<double>(unit[k]) - theirs);
    // LAL's table of ringdown modes has six digits, and the tail decays through e^-10.
    EXPECT_LT(difference, 1e-4 * std::abs(theirs)) << frequency[i];
    error += (frequency[i + 1] - frequency[i]) * difference * difference;
    power += (frequency[i + 1] - frequency[i]) * std::norm(theirs);
  }
  // This bounds the mismatch from above: nothing is maximised or normalised.
  EXPECT_LT(error / power / 2, 1e-9);
  RecordProperty("mismatch", fmt::format("{:.1e}", error / power / 2));
}

INSTANTIATE_TEST_SUITE_P(Cases, LalPhenomD, testing::Range(0, 9));

TEST(PhenomD, SigmaAgreesWithPyCbc) {
  int compared = 0;
  for (const auto& row : test::reference_table("sigma.txt")) {
    if (row[0] != "IMRPhenomD") continue;
    const DataSpace space({32, 2048, std::stod(row[5]), std::stod(row[6])},
                          test::reference_curve());
    // PyCBC's PSD is a formula, and ours is interpolated in a table of it with steps of 1.4%.
    EXPECT_NEAR(PhenomD(space).generate(binary_in(row, 1), 0).sigma / std::stod(row[7]), 1, 5e-5);
    ++compared;
  }
  EXPECT_EQ(compared, 18);
}

TEST(Waveforms, MatchesAgreeWithPyCbc) {
  const auto rows = test::reference_table("match.txt");
  ASSERT_EQ(rows.size(), 12);
  for (const auto& row : rows) {
    SCOPED_TRACE(fmt::to_string(fmt::join(row, " ")));
    const DataSpace space({32, 2048, std::stod(row[10]), std::stod(row[11])},
                          test::reference_curve());
    const auto unit = [&](std::size_t first) {
      return approximant_called(row[first])
          .make(space)
          ->generate(binary_in(row, first + 1), 0)
          .unit;
    };
    // The interpolated PSD, as above.
    EXPECT_NEAR(Matcher(space, space.size()).match(unit(0), unit(5)).value, std::stod(row[12]),
                5e-5);
  }
}

double amplitude_at(const PhenomDAmplitude& amplitude, double f_hz) {
  const double from_hz = amplitude.intermediate_from_hz;
  if (f_hz < from_hz) return polynomial(amplitude.inspiral, std::cbrt(f_hz));
  if (f_hz >= amplitude.ringdown_from_hz) return amplitude.ringdown.at(f_hz);
  return polynomial(amplitude.intermediate,
                    (f_hz - from_hz) / (amplitude.ringdown_from_hz - from_hz));
}

// The masses put the regions' edges before, within and past the band, at every place in a vector.
TEST(PhenomD, KernelsEqualTheScalarDefinitionOnEveryTarget) {
  const DataSpace space = test::design_space(1, 1024, 20);
  test::on_every_simd_target([&] {
    const PhenomD model(space);
    for (int step = 0; step < 60; ++step) {
      const double mass_msun = 2 * std::pow(1.1, step);
      const Binary binary{mass_msun, 0.4 * mass_msun, 0.6, -0.3};
      const auto [amplitude, phase] = phenom_d_shape(binary, 20);
      std::vector<std::complex<double>> strain(space.first_bin() +
                                               space.sample_at(model.end_hz(binary)));
      for (std::size_t bin = space.first_bin(); bin < strain.size(); ++bin) {
        const auto f_hz = static_cast<double>(bin);
        strain[bin] = newtonian_amplitude(binary) * std::pow(f_hz, -7.0 / 6) *
                      amplitude_at(amplitude, f_hz) * std::polar(1.0, two_pi * phase.at(f_hz));
      }
      const auto [unit, sigma] = model.generate(binary, 0);
      // A few roundings of single precision.
      EXPECT_LT(norm(unit + -1 / sigma * space.whiten(strain)), 2e-6) << binary.text();
    }
  });
}

TEST(PhenomD, TheOrderOfTheBodiesDoesNotMatter) {
  const PhenomD model(test::design_space(4, 1024, 20));
  const Vector a = model.generate({50, 12, 0.7, -0.4}, 0).unit;
  const Vector b = model.generate({12, 50, -0.4, 0.7}, 0).unit;
  EXPECT_LT(norm(a + -1.0 * b), 1e-6);
}

TEST(PhenomD, StartsWhereAskedAtPhaseZero) {
  const DataSpace space = test::design_space(4, 1024, 20);
  const Vector unit = PhenomD(space).generate({40, 35}, 70).unit;
  EXPECT_EQ(unit[space.sample_at(70) - 1], 0.0F);
  EXPECT_GT(unit[space.sample_at(70)].real(), 0);
  EXPECT_NEAR(std::arg(unit[space.sample_at(70)]), 0, 1e-6);
  EXPECT_NEAR(norm(unit), 1, 1e-6);
}

TEST(PhenomD, LikeTemplatesKeepTheirMatchInACoarsenedSpace) {
  const DataSpace fine = test::design_space(16, 2048, 20);
  const DataSpace coarse = coarse_space_for_matches(fine, fine.size());
  ASSERT_LT(coarse.size(), fine.size() / 10);
  const auto match_in = [](const DataSpace& space) {
    const PhenomD model(space);
    return Matcher(space, space.size())
        .match(model.generate({20, 10, 0.3, 0}, 0).unit, model.generate({20.1, 10, 0.3, 0}, 0).unit)
        .value;
  };
  ASSERT_LT(match_in(fine), 0.995);
  EXPECT_NEAR(match_in(coarse), match_in(fine), 1e-3);  // as match.hpp promises
}

TEST(PhenomD, HasUnitNormAtEveryExtremeThatAConfigAllows) {
  const PhenomD model(test::design_space(4, 1024, 20));
  for (const double mass1_msun : {0.01, 3.0, 100.0, 900.0}) {
    for (const double mass2_msun : {0.01, 3.0, 100.0, 900.0}) {
      for (const double spin : {-1.0, 0.0, 1.0}) {
        const Binary binary{mass1_msun, mass2_msun, spin, spin};
        EXPECT_NEAR(norm(model.generate(binary, 0).unit), 1, 1e-5) << binary.text() << spin;
      }
    }
  }
}

}  // namespace
}  // namespace gwchi2
