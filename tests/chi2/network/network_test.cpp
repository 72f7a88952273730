#include <fmt/format.h>

#include <fstream>
#include <sstream>

#include "campaign/campaign.hpp"
#include "campaign/trial/coherent_network.hpp"
#include "io/input/config_file.hpp"
#include "io/input/input_store.hpp"
#include "search/coherent/coherent_search.hpp"
#include "space/gram_chi2.hpp"
#include "support/fixtures.hpp"

namespace gwchi2 {
namespace {

using Complex = std::complex<double>;

/// The last probe lies this far from the sum of two others: apart, on either side of the least
/// cut, and dependent.
class GramChi2 : public testing::TestWithParam<double> {};

TEST_P(GramChi2, EqualsTheProjectionOnTheFibre) {
  constexpr std::size_t size = 500;
  const std::vector<Vector> signals{test::noise(size, 1), test::noise(size, 2)};
  std::vector<Vector> probes{{}};
  for (std::uint64_t seed = 3; seed < 9; ++seed)
    probes.push_back(test::noise(size, seed) + Complex(1, 2) * signals[seed % 2]);
  probes.push_back((probes[1] + probes[2]).add(test::noise(size, 9), GetParam()));
  const Vector x = test::noise(size, 10).add(signals[0], 3);

  Correlations all = correlations(x, probes);
  for (const Vector& signal : signals) all.push_back(dot(x, signal));
  for (const auto phases : {Probes::Phases::both, Probes::Phases::as_given}) {
    for (const double cut : {0.0, 0.05}) {
      const Chi2 defined = Fibre(signals, {probes, phases}, cut).chi2(x);
      const Chi2 fast = chi2_from_gram(gram_of(probes, signals), all, 2, phases, cut);
      EXPECT_EQ(fast.dof, defined.dof);
      // Rounding of 1e-7 in data of norm 100, times 3e3 in the weakest direction that is kept.
      EXPECT_NEAR(std::sqrt(fast.value), std::sqrt(defined.value), GetParam() > 0.1 ? 1e-4 : 3e-2);
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Gaps, GramChi2, testing::Values(1, 1e-2, 1e-4, 0));

/// The tests of tests/support/network.ini, and each form of the other families that need no file.
std::unique_ptr<Campaign> network_campaign(SharedWork& work) {
  std::ostringstream text;
  text << std::ifstream(GWCHI2_TESTS_FOLDER "/support/network.ini").rdbuf();
  for (const char* family : {"autocorrelation", "bank", "sine-gaussian-basis\natoms = 16"}) {
    for (const char* form : {"coherent", "each"})
      text << fmt::format("[chi2.{0:.4}_{1}]\ndetectors = {1}\nfamily = {0}\n", family, form);
  }
  Faults faults;
  Config config = parse_config(text.str(), "network.ini", faults);
  InputStore files(faults);
  CampaignSpec spec = read_spec(config, files, faults);
  for (const double mass_msun : {12.0, 12.2, 12.5, 13.0, 14.0})
    spec.bank.table.rows.push_back({{mass_msun, 13}});
  test::start_mpi();
  return std::make_unique<Campaign>(std::move(spec), work, faults);
}

class NetworkTests : public testing::Test {
 protected:
  /// The trial's own position, and a signal from there with any four amplitudes.
  [[nodiscard]] SkyAlignedData signal(std::uint64_t trial) const {
    const RandomStream random(1, "signal", trial);
    const SkyPosition sky{7 * random.uniform("ra"), std::asin(2 * random.uniform("dec") - 1)};
    const auto any = [&](std::uint32_t j) {
      return std::polar(random.uniform("size", j), 7 * random.uniform("phase", j));
    };
    const WaveTerm wave{h_.vector(), any(0), any(1)};
    NetworkVector x = bank_.network().response({&wave, 1}, sky, 7 * random.uniform("psi"));
    const double scale = amplitude / norm(x);
    for (Vector& part : x) part *= scale;
    return {bank_.pointing(sky), x, x};
  }

  [[nodiscard]] CoherentTrigger measured(const SkyAlignedData& pointed) const {
    return CoherentSearch(bank_, 0, CoherentSearch::Method::scan).measured(pointed, h_.index(), 0);
  }

  [[nodiscard]] NetworkData aligned(const CoherentTrigger& found) const {
    return {bank_, found.pointing, found.trigger, found.data, found.streams};
  }

  static constexpr double amplitude = 100;
  SharedWork work_;
  const std::unique_ptr<Campaign> campaign_ = network_campaign(work_);
  const CoherentNetwork& network_ = dynamic_cast<const CoherentNetwork&>(campaign_->observatory());
  const NetworkBank& bank_ = network_.bank();
  const Template h_ = campaign_->bank().at(2);
};

TEST_F(NetworkTests, AreZeroOnASignalOfAnyInclinationPolarisationAndPhase) {
  for (const auto& statistic : network_.tests()) {
    const NetworkEvaluator evaluator = statistic->prepare(h_);
    for (std::uint64_t trial = 0; trial < 50; ++trial) {
      const CoherentTrigger found = measured(signal(trial));
      EXPECT_NEAR(found.trigger.snr(), amplitude, 1e-6 * amplitude);
      // Coordinates err by 1e-7 of the data, times 3e3 at most for the weakest direction of a sum.
      EXPECT_LT(evaluator.apply(aligned(found)).value, 1e-7 * amplitude * amplitude);
    }
  }
}

TEST_F(NetworkTests, EqualTheProjectionOnTheirFibreInTheDirectSum) {
  const Network& network = bank_.network();
  SkyAlignedData pointed = signal(1);
  NetworkVector recorded;
  for (std::size_t d = 0; d < network.size(); ++d) {
    pointed.data[d].add(test::noise(network.mean_space().size(), d));
    recorded.push_back(network.mean_space().delayed(pointed.data[d], pointed.pointing.delays_s[d]));
  }
  const NetworkData data = aligned(measured(pointed));
  for (const auto& statistic : network_.tests()) {
    const Chi2 defined = statistic->fibre(data).chi2(network.joined(recorded));
    const Chi2 fast = statistic->prepare(h_).apply(data);
    EXPECT_GT(fast.dof, 0);
    EXPECT_EQ(fast.dof, defined.dof);
    // Single-precision sums, beside a signal of norm 100.
    EXPECT_NEAR(fast.value, defined.value, 1e-3 * defined.value);
  }
}

}  // namespace
}  // namespace gwchi2
