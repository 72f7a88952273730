#include "support/built_tests.hpp"

#include <algorithm>
#include <cmath>

#include "io/config_file.hpp"
#include "support/fixtures.hpp"

namespace gwchi2 {

Family spin_family();

namespace test {
namespace {

/// White noise, with a sine-Gaussian at every 5 s from GPS 1e9.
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
  std::vector<double> times(const NamedFile& /*file*/) override { return {1e9}; }
  std::string_view from_strain(const StrainFiles& /*files*/, const StrainDigest& digest) override {
    return digest_ = digest(GlitchyStrain());
  }

 private:
  SampledProbes probes_;
  std::string digest_;
};

}  // namespace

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
  const StrainSpec strain = read_strain(config.section("strain"), faults_);
  specs_ = read_tests(config, {&bank.space().grid(), strain, file, {}}, faults_, all_families());
  faults_.throw_if_any();
  tests_ = build_tests(specs_, bank, work_, faults_);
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
