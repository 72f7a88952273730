// Runs for every registered kind of injection: a new one is tested by being listed.

#include <fmt/format.h>

#include <map>

#include "campaign/trial/trial_runner.hpp"
#include "io/input/config_file.hpp"
#include "io/input/input_store.hpp"
#include "support/built_tests.hpp"
#include "support/fixtures.hpp"

namespace gwchi2 {

InjectionKind cusp_kind();

namespace {

/// The registry, and the manual's example.
const std::vector<InjectionKind>& all_kinds() {
  static const std::vector<InjectionKind> all = [] {
    std::vector<InjectionKind> list = injection_kinds();
    list.push_back(cusp_kind());
    return list;
  }();
  return all;
}

/// Every kind that injects something. Those with no default for some key are given one here.
std::vector<std::string> all_settings() {
  std::map<std::string_view, std::string_view> keys{
      {"cbc", "mass1_msun = uniform(12, 14)\nmass2_msun = uniform(12, 14)"},
      {"sine-gaussian", "f0_hz = uniform(50, 150)\nq = uniform(2, 8)"},
      {"gaussian", "sigma_hz = uniform(40, 120)"},
      {"log-normal", "class = o3-blip"},
      {"scattering", "fringe_hz = uniform(40, 70)\nperiod_s = uniform(1, 2)"},
      {"ringdown", "f0_hz = uniform(50, 150)\nq = uniform(2, 20)"},
      {"python", "function = mine.py:sine_gaussian\nf0_hz = uniform(50, 150)\nq = uniform(2, 8)"},
      {"waveforms", "file = a"},
      {"real-glitch", "strain = a\ngps = 1000000010 1000000015"}};
  std::vector<std::string> settings;
  for (const InjectionKind& kind : all_kinds()) {
    if (kind.role == InjectionKind::Role::noise) continue;
    for (const char* roughness : {"", "roughness = 0.04\n"})
      settings.push_back(fmt::format("{}\n{}\n{}", kind.name, keys[kind.name], roughness));
  }
  return settings;
}

class GlitchyFiles : public InputStore {
 public:
  using InputStore::InputStore;

  std::string_view from_strain(const StrainFiles& /*files*/, const StrainDigest& digest) override {
    Warnings warnings;
    return digest_ = digest(*test::glitchy_strain(), warnings);
  }
  std::shared_ptr<const WaveformLibrary> library(const NamedFile& /*file*/) override {
    return test::small_library();
  }
  PythonSource python_source(const NamedFile& file) override {
    return InputStore::python_source({file.key, test::manual_functions()});
  }

 private:
  std::string digest_;
};

using Case = std::tuple<std::string, bool>;  // the kind's keys, and whether it is in a network

class EveryKind : public testing::TestWithParam<Case> {
 protected:
  /// Of one noise-free population, with `keys` besides the kind's own.
  const Campaign& campaign(std::string_view keys) {
    const auto& [setting, in_network] = GetParam();
    Faults faults;
    Config config = parse_config(
        fmt::format("[bank]\nmass1_msun = 13\nmass2_msun = 13\n"
                    "[data]\nduration_s = 2\nsample_rate_hz = 1024\nf_low_hz = 30\n{}\n",
                    in_network ? "[detector.H1]\nnoise_curve = "
                                 "aligo-design\n[detector.V1]\nnoise_curve = virgo-design"
                               : "noise_curve = aligo-design"),
        "kind.ini", faults);
    CampaignSpec spec = read_spec(config, files_, faults);
    for (const double mass_msun : {12.0, 13.0, 14.0})
      spec.bank.table.rows.push_back({{mass_msun, 13}});

    Config own = parse_config(
        fmt::format("[population.it]\ncount = 8\nbackground = none\nkind = {}{}\n", setting, keys),
        "kind.ini", faults);
    const StrainSpec strain = read_strain(own.section("strain"), files_, faults);
    auto population =
        read_population(own.section("population.it"),
                        {&spec.data, &spec.bank, strain, files_, in_network}, faults, all_kinds());
    faults.throw_if_any();
    spec.populations.push_back(std::move(population).value());
    return campaign_.emplace(std::move(spec), work_, faults);
  }

  static constexpr Batch trials{0, 0, 8};
  SharedWork work_;

 private:
  Faults of_files_;
  GlitchyFiles files_{of_files_};
  std::optional<Campaign> campaign_;
};

// Norms and SNRs are single-precision sums of about 1000 terms, so they are good to 1e-5.
constexpr double rounding = 1e-5;

TEST_P(EveryKind, HasTheNormThatItDraws) {
  TrialRunner runner(campaign("snr = uniform(5, 50)"), work_);
  for (std::uint64_t trial = 0; trial < trials.count; ++trial) {
    const Replay replay = runner.replay(0, trial);
    EXPECT_NEAR(norm(replay.data) / replay.outcome.injection.loudness, 1, rounding);
    // By the Cauchy-Schwarz inequality.
    EXPECT_LE(replay.outcome.trigger.snr(), norm(replay.data) * (1 + rounding));
  }
}

TEST_P(EveryKind, TriggersAtTheSnrThatItDraws) {
  TrialRunner runner(campaign("trigger_snr = uniform(5, 50)"), work_);
  for (const Outcome& outcome : runner.searched(trials))
    EXPECT_NEAR(outcome.trigger.snr() / outcome.injection.loudness, 1, 2 * rounding);
}

TEST_P(EveryKind, CutShortIsTheStartOfTheWhole) {
  const Campaign& it = campaign("snr = 1");
  const Population& population = it.spec().populations[0];
  const ParameterValues values = population.draw(1, 0, it.space().grid()).values;
  auto [whole, all] = population.source(values, it.space().size());
  EXPECT_NEAR(all, 1, rounding);
  EXPECT_NEAR(norm(whole), 1, rounding);

  constexpr std::size_t size = 100;
  const auto [start, share] = population.source(values, size);
  EXPECT_LE(start.size(), size);
  EXPECT_NEAR(norm(start), 1, rounding);
  whole.resize(size);
  EXPECT_LT(norm(whole.add(start, -share)), rounding);
}

TEST_P(EveryKind, HasAColumnForEachParameterWithItsValues) {
  const Campaign& it = campaign("snr = 10");
  const Population& population = it.spec().populations[0];
  const RowLayout layout(it.spec(), 0);
  const std::vector<double> row = TrialRunner(it, work_).rows({0, 3, 1});
  ASSERT_EQ(row.size(), layout.width());
  const ParameterValues values = population.draw(it.spec().seed, 3, it.space().grid()).values;
  for (const auto& parameter : population.prior.parameters) {
    const auto& [option, units, allowed, optional] = static_cast<const Parameter&>(parameter);
    EXPECT_TRUE(allowed.contains(values.at(option.name))) << option.name;
    EXPECT_TRUE(optional || parameter.has_column) << option.name;
    if (!parameter.has_column) continue;
    const std::vector<std::string> path{"injected", std::string(option.name)};
    const auto column = std::ranges::find(layout.columns(), path, &Column::path);
    ASSERT_NE(column, layout.columns().end()) << option.name;
    EXPECT_EQ(column->units, units);
    EXPECT_EQ(row[column - layout.columns().begin()], values.at(option.name));
  }
}

TEST_P(EveryKind, GivesRowsThatDoNotDependOnTheBatch) {
  TrialRunner runner(campaign("trigger_snr = uniform(5, 50)"), work_);
  std::vector<double> singly;
  for (std::uint64_t trial = 0; trial < trials.count; ++trial)
    std::ranges::copy(runner.rows({0, trial, 1}), std::back_inserter(singly));
  EXPECT_EQ(runner.rows(trials), singly);
}

INSTANTIATE_TEST_SUITE_P(Registry, EveryKind,
                         testing::Combine(testing::ValuesIn(all_settings()), testing::Bool()));

}  // namespace
}  // namespace gwchi2
