#include "model/inspiral.hpp"

#include <fmt/format.h>

#include <cmath>

#include "core/constants.hpp"
#include "io/hdf5/hdf5.hpp"
#include "support/fixtures.hpp"

namespace gwchi2 {
namespace {

/// Psi, term by term.
double phase_at(const PnPhase& phase, double v) {
  double sum = 0;
  for (std::size_t k = 0; k < PnPhase::terms; ++k)
    sum += (phase.plain[k] + phase.logarithmic[k] * std::log(v)) *
           std::pow(v, static_cast<double>(k) - 5);
  return sum;
}

class LalTaylorF2 : public testing::TestWithParam<int> {
 protected:
  void SetUp() override {
    lal_ = test::reference_file("taylorf2.h5").group(fmt::format("case{:02}", GetParam()));
    binary_ = {lal_->number("mass1"), lal_->number("mass2"), lal_->number("spin1z"),
               lal_->number("spin2z")};
  }

  [[nodiscard]] std::vector<double> column(const std::string& name) const {
    return lal_->dataset(name).read<double>();
  }

  std::optional<hdf5::Group> lal_;
  Binary binary_;
};

TEST_P(LalTaylorF2, PhaseCoefficientsAgree) {
  const PnPhase phase = PnPhase::taylor_f2(binary_);
  for (std::size_t k = 0; k < PnPhase::terms; ++k) {
    // Double-precision sums of terms up to 1e4.
    EXPECT_NEAR(phase.plain[k], column("pn_v")[k], 1e-10) << k;
    EXPECT_NEAR(phase.logarithmic[k], column("pn_vlogv")[k], 1e-10) << k;
  }
  EXPECT_DOUBLE_EQ(binary_.isco_hz(), lal_->number("f_isco"));
}

TEST_P(LalTaylorF2, StrainAgreesSampleBySample) {
  const DataSpace space = test::design_space(4, 4096, 20);
  const auto [unit, sigma] = approximant_called("TaylorF2").make(space)->generate(binary_, 0);

  // LAL's case has its own distance, inclination and reference phase.
  const double f_ref_hz = lal_->number("f_ref");
  const double psi_ref = f_ref_hz == 0
                             ? 0
                             : phase_at(PnPhase::taylor_f2(binary_),
                                        std::cbrt(pi * binary_.total_mass_s() * f_ref_hz));
  const std::complex<double> factor =
      std::polar(sigma * (1 + std::pow(std::cos(lal_->number("inclination")), 2)) / 2 /
                     lal_->number("distance_mpc"),
                 psi_ref + 2 * lal_->number("phi_ref"));

  const auto frequency = column("frequency");
  const auto theirs = lal_->dataset("hplus").read<std::complex<double>>();
  ASSERT_EQ(unit.size(), space.sample_at(frequency.back())) << "one sample fewer than LAL's";
  for (std::size_t i = 0; i + 1 < frequency.size(); ++i) {
    const std::size_t k = space.sample_at(frequency[i]);
    const std::complex<double> ours = factor * std::complex<double>(unit[k]) / space.weights()[k];
    // A few roundings of single precision, which are 6e-8 each.
    EXPECT_LT(std::abs(ours / theirs[i] - 1.0), 1e-6) << frequency[i];
  }
}

INSTANTIATE_TEST_SUITE_P(Cases, LalTaylorF2, testing::Range(0, 10));

TEST(Inspiral, SigmaAgreesWithPyCbc) {
  int compared = 0;
  for (const auto& row : test::reference_table("sigma.txt")) {
    if (row[0] != "TaylorF2") continue;
    const DataSpace space({32, 2048, std::stod(row[5]), std::stod(row[6])},
                          test::reference_curve());
    const Binary binary{std::stod(row[1]), std::stod(row[2]), std::stod(row[3]), std::stod(row[4])};
    const double sigma = approximant_called(row[0]).make(space)->generate(binary, 0).sigma;
    // PyCBC's PSD is a formula, and ours is interpolated in a table of it with steps of 1.4%.
    EXPECT_NEAR(sigma / std::stod(row[7]), 1, 5e-5);
    ++compared;
  }
  EXPECT_EQ(compared, 20);
}

TEST(Binary, ChirpTimesAgreeWithPyCbc) {
  const auto rows = test::reference_table("chirp_times.txt");
  ASSERT_EQ(rows.size(), 32);
  for (const auto& row : rows) {
    const Binary binary{std::stod(row[0]), std::stod(row[1])};
    const double f0_hz = std::stod(row[2]);
    const std::array ours{binary.chirp_mass_msun(), binary.symmetric_mass_ratio(),
                          binary.tau0_s(f0_hz), binary.tau3_s(f0_hz), binary.isco_hz()};
    for (std::size_t i = 0; i < ours.size(); ++i)
      EXPECT_NEAR(ours[i] / std::stod(row[3 + i]), 1, 1e-13);
  }
}

TEST(Inspiral, NewtonianIsThePapersWaveform) {
  const DataSpace space = test::design_space(64, 1024);
  const Binary binary{1.4, 1.4};
  const Vector unit = approximant_called("Newtonian").make(space)->generate(binary, 0).unit;

  std::vector<std::complex<double>> spectrum(space.first_bin() + space.size());
  for (std::size_t k = 0; k < space.size(); ++k) {
    const double f = space.frequency_hz(k);
    const double psi = 6 * pi * 10 * binary.tau0_s(10) / 5 * std::pow(f / 10, -5.0 / 3) - pi / 4;
    spectrum[space.first_bin() + k] = std::polar(1e-23 * std::pow(f, -7.0 / 6), -psi);
  }
  // LAL's convention has the opposite sign.
  EXPECT_LT(norm(unit + normalised(space.whiten(spectrum))), 1e-6);
}

TEST(Inspiral, StartsWhereAskedWithUnitNorm) {
  const DataSpace space = test::design_space(8, 1024);
  const Vector unit = approximant_called("TaylorF2").make(space)->generate({8, 6}, 45).unit;
  EXPECT_EQ(unit[space.sample_at(45) - 1], 0.0F);
  EXPECT_NE(unit[space.sample_at(45)], 0.0F);
  EXPECT_NEAR(norm(unit), 1, 1e-6);
}

TEST(PnPhase, SlopeIsTheDerivative) {
  const PnPhase phase = PnPhase::taylor_f2({9, 2, 0.5, -0.3});
  const double difference = (phase_at(phase, 0.2 + 1e-6) - phase_at(phase, 0.2 - 1e-6)) / 2e-6;
  EXPECT_NEAR(phase.slope(0.2) / difference, 1, 1e-8);
}

}  // namespace
}  // namespace gwchi2
