// One segment of strain, against what PyCBC makes of it.

#include "chi2/probes/power_bands.hpp"
#include "io/hdf5/hdf5.hpp"
#include "numeric/fft/fft.hpp"
#include "numeric/simd/kernels.hpp"
#include "search/reference_engine.hpp"
#include "support/built_tests.hpp"
#include "support/fixtures.hpp"

namespace gwchi2 {
namespace {

constexpr double rate_hz = 2048;
constexpr std::size_t case_duration_s = 8;

class FilterCase : public testing::Test {
 protected:
  void SetUp() override {
    file_ = test::reference_file("filter_case.h5");
    const std::vector<double> psd = read("psd");
    std::vector<double> frequency_hz(psd.size());
    for (std::size_t k = 0; k < psd.size(); ++k)
      frequency_hz[k] = static_cast<double>(k) / case_duration_s;
    const std::vector<BankRow> rows{{{8, 6}},    {{5, 5}},  {{7.9, 6.05}},
                                    {{8.02, 6}}, {{10, 9}}, {{8.00001, 6}}};
    bank_.emplace(DataSpace({case_duration_s, rate_hz, 30, 1024}, {frequency_hz, psd}),
                  approximant_called("TaylorF2"), rows);
  }

  [[nodiscard]] std::vector<double> read(const std::string& name) const {
    return file_->dataset(name).read<double>();
  }

  /// By the definition of the transform, in double precision, which unwhitened strain needs.
  [[nodiscard]] Vector whitened(const std::string& name) const {
    const std::vector<double> strain = read(name + "/strain");
    std::vector<std::complex<double>> turns(strain.size());
    for (std::size_t n = 0; n < turns.size(); ++n) {
      turns[n] = std::polar(1 / rate_hz,
                            -2 * M_PI * static_cast<double>(n) / static_cast<double>(turns.size()));
    }
    std::vector<std::complex<double>> spectrum(case_duration_s *
                                               560);  // past every template and tile
    for (std::size_t k = case_duration_s * 30; k < spectrum.size(); ++k) {
      for (std::size_t n = 0; n < strain.size(); ++n)
        spectrum[k] += strain[n] * turns[k * n & (turns.size() - 1)];
    }
    return bank_->space().whiten(spectrum);
  }

  [[nodiscard]] Chi2 chi2_at(const Statistic& test, const Vector& data, double sample) const {
    const Template h = bank_->at(0);
    const std::complex<double> z = bank_->space().correlation(data, h.vector(), sample / rate_hz);
    return test.prepare(h).apply(
        h.vector(), bank_->space().delayed(data, -sample / rate_hz, std::conj(z) / std::abs(z)));
  }

  std::optional<hdf5::Group> file_;
  std::optional<Bank> bank_;
};

TEST_F(FilterCase, BandEdgesAreIdentical) {
  std::vector<double> edges;
  const PowerBands bands(bank_->at(0).vector(), 16);
  for (const std::size_t edge : bands.edges())
    edges.push_back(static_cast<double>(edge + bank_->space().first_bin()));
  EXPECT_EQ(edges, read("bin_edges"));
}

TEST_F(FilterCase, SnrSeriesAndPowerChi2Agree) {
  const test::BuiltTests tests(*bank_, "[chi2.power]\nfamily=traditional\nvariant=pycbc");
  MatchedFilter filter(bank_->space());
  for (const std::string name : {"signal", "glitch", "noise"}) {
    const Vector data = whitened(name);
    const auto series = filter.snr_series(data, bank_->at(0).vector());
    const hdf5::Group expected = file_->group(name);
    const double peak = expected.number("peak_index");
    ASSERT_EQ(kernels::loudest_position(series), peak);

    const auto snr = expected.dataset("snr").read<std::complex<double>>();
    const auto chi2 = expected.dataset("chisq").read<double>();
    for (std::size_t i = 0; i < snr.size(); ++i) {
      const std::size_t n = static_cast<std::size_t>(peak) - 256 + i;
      EXPECT_LT(std::abs(std::complex<double>(series[n]) - snr[i]), 1e-5 * std::abs(snr[256]));
      EXPECT_NEAR(chi2_at(tests.statistic("power"), data, static_cast<double>(n)).value, chi2[i],
                  1e-4 * chi2[i]);
    }
  }
}

TEST_F(FilterCase, TheOtherVariantsAgree) {
  const test::BuiltTests tests(*bank_, R"(
    [chi2.auto_both]
    family = autocorrelation
    variant = pycbc
    [chi2.auto_trigger]
    family = autocorrelation
    variant = pycbc
    phases = trigger
    [chi2.bank]
    family = bank
    variant = pycbc
    [chi2.tiles]
    family = sine-gaussian)");
  for (const std::string name : {"signal", "glitch"}) {
    const Vector data = whitened(name);
    const hdf5::Group pycbc = file_->group(name);
    for (const std::string label : {"auto_both", "auto_trigger", "bank", "tiles"}) {
      const Chi2 found = chi2_at(tests.statistic(label), data, pycbc.number("peak_index"));
      const hdf5::Group expected = pycbc.group("others").group(label);
      // Both sides sum in single precision.
      EXPECT_NEAR(found.value, expected.number("chisq"), 1e-4 * found.value) << name << label;
      EXPECT_EQ(found.dof, expected.number("dof")) << name << label;
    }
  }
}

}  // namespace
}  // namespace gwchi2
