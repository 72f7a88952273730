#include "support/built_tests.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "campaign/trial/campaign_training.hpp"
#include "chi2/probes/waveform_library.hpp"
#include "io/input/config_file.hpp"
#include "io/input/input_store.hpp"
#include "support/fixtures.hpp"

namespace gwchi2 {

Family spin_family();

namespace test {
namespace {

class GlitchyStrain : public StrainSource {
 public:
  [[nodiscard]] const Summary& summary() const override { return summary_; }

  [[nodiscard]] TimeSeries read(Interval gps) const override {
    TimeSeries whole = TimeSeries::filled(summary_.extent, summary_.rate_hz, 0);
    const Vector normals = noise(whole.samples.size(), 1);
    for (std::size_t n = 0; n < whole.samples.size(); ++n) {
      const double time_s = static_cast<double>(n) / whole.rate_hz;
      const double phase = (300 + 100 * std::round(time_s / 5)) * std::remainder(time_s, 5);
      whole.samples[n] =
          1e-21 * (normals[n].real() + 5 * std::exp(-phase * phase / 16) * std::cos(phase));
    }
    return whole.part(gps);
  }

 private:
  Summary summary_{"H1", 2048, {1e9, 1e9 + 32}, {{1e9, 1e9 + 32}}, {}};
};

class OneFile : public ProbeFiles {
 public:
  explicit OneFile(SampledProbes probes) : probes_(std::move(probes)) {}
  SampledProbes probes(const NamedFile& /*file*/, std::optional<Domain> /*domain*/) override {
    return probes_;
  }
  std::vector<double> times(const NamedFile& /*file*/, const StrainFiles& /*strain*/) override {
    return {1e9};
  }
  std::string_view from_strain(const StrainFiles& /*files*/, const StrainDigest& digest) override {
    Warnings warnings;
    return digest_ = digest(GlitchyStrain(), warnings);
  }
  std::shared_ptr<const TunedFibres> fibres(const NamedFile& /*file*/) override { return nullptr; }
  std::shared_ptr<const LearntRanking> ranking(const NamedFile& /*file*/) override {
    return nullptr;
  }
  std::shared_ptr<const WaveformLibrary> library(const NamedFile& /*file*/) override {
    return small_library();
  }
  PythonSource python_source(const NamedFile& file) override {
    Faults faults;
    return InputStore(faults).python_source({file.key, manual_functions()});
  }

 private:
  SampledProbes probes_;
  std::string digest_;
};

/// A campaign on the bank, with quiet glitches that all meet its middle template.
CampaignSpec campaign_on(const Bank& bank) {
  const Grid& grid = bank.space().grid();
  Faults faults;
  Config config = parse_config(
      fmt::format("[data]\nduration_s = {}\nsample_rate_hz = {}\nf_low_hz = {}\n"
                  "noise_curve = aligo-design\n[bank]\nmass1_msun = 7 12\nmass2_msun = 7 12\n"
                  "[search]\nsnr_threshold = 0\nengine = reference\n"
                  "[population.glitches]\nkind = sine-gaussian\ncount = 0\ntemplate = {}\n"
                  "f0_hz = uniform(60, 200)\nq = uniform(2, 8)\nsnr = 6\n"
                  "[population.signals]\nkind = cbc\ncount = 0\ntemplate = {}\n"
                  "mass1_msun = 9\nmass2_msun = 9\nsnr = 1\n",
                  grid.duration_s, grid.sample_rate_hz, grid.f_low_hz, bank.size() / 2,
                  bank.size() / 2),
      "training.ini", faults);
  InputStore files(faults);
  CampaignSpec spec = read_spec(config, files, faults);
  for (std::size_t index = 0; index < bank.size(); ++index)
    spec.bank.table.rows.push_back(bank.row(index));
  return spec;
}

/// Reads that campaign only if a test trains.
class LazyTraining : public Training {
 public:
  LazyTraining(const Bank& bank, SharedWork& work) : bank_(&bank), work_(&work) {}

  std::unique_ptr<TrainingTrials> trials(const std::string& glitches,
                                         const std::string& /*signals*/) override {
    return CampaignTraining(campaign_on(*bank_), *work_).trials(glitches, "signals");
  }
  std::vector<Vector> shapes(const std::string& glitches, std::size_t count,
                             std::optional<std::size_t> detector) override {
    return CampaignTraining(campaign_on(*bank_), *work_).shapes(glitches, count, detector);
  }

 private:
  const Bank* bank_;
  SharedWork* work_;
};

}  // namespace

std::unique_ptr<StrainSource> glitchy_strain() { return std::make_unique<GlitchyStrain>(); }

std::filesystem::path manual_functions() { return GWCHI2_TESTS_FOLDER "/../docs/examples/mine.py"; }

std::shared_ptr<const WaveformLibrary> small_library() {
  const LibraryHeader header{.rows = 6, .samples = 501, .sample_rate_hz = 1500, .whitened = false};
  RealMatrix rows(header.rows, header.samples);
  for (std::size_t row = 0; row < header.rows; ++row) {
    for (std::size_t n = 0; n < header.samples; ++n) {
      const double phase =
          (0.25 + 0.05 * static_cast<double>(row)) * (static_cast<double>(n) - 250);
      rows(row, n) = std::exp(-phase * phase / 16) * std::cos(phase + 1);
    }
  }
  return std::make_shared<WaveformLibrary>(
      WaveformLibrary{header, scaled_rows(rows.values(), header.samples)});
}

const std::vector<Family>& all_families() {
  static const std::vector<Family> all = [] {
    std::vector<Family> list = families();
    list.push_back(spin_family());
    return list;
  }();
  return all;
}

BuiltTests::BuiltTests(const Bank& bank, const std::string& sections, SampledProbes probes) {
  Config config = parse_config(sections, "test.ini", faults_);
  OneFile file(std::move(probes));
  InputStore lists(faults_);
  const StrainSpec strain = read_strain(config.section("strain"), lists, faults_);
  specs_ = read_tests(
      config, {&bank.space().grid(), strain, file, {}, PopulationNames{.glitches = {"glitches"}}},
      faults_, all_families());
  faults_.throw_if_any();
  LazyTraining training(bank, work_);
  tests_ = build_tests(specs_, bank, work_, faults_, &training);
  faults_.throw_if_any();
}

const Statistic& BuiltTests::statistic(std::string_view label) const {
  return *tests_.at(static_cast<std::size_t>(std::ranges::find(specs_, label, &TestSpec::label) -
                                             specs_.begin()));
}

SampledProbes as_file(const DataSpace& space, const std::vector<Vector>& vectors) {
  SampledProbes file;
  for (std::size_t k = 0; k < space.size(); ++k) file.axis.push_back(space.frequency_hz(k));
  for (const Vector& x : vectors) {
    auto& strain = file.vectors.emplace_back();
    for (std::size_t k = 0; k < space.size(); ++k)
      strain.push_back(std::complex<double>(x[k]) / space.weights()[k]);
  }
  return file;
}

}  // namespace test
}  // namespace gwchi2
