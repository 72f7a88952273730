#include "support/built_tests.hpp"

#include <algorithm>

#include "io/config_file.hpp"

namespace gwchi2 {

Family spin_family();

namespace test {
namespace {

class OneFile : public ProbeFiles {
 public:
  explicit OneFile(SampledProbes probes) : probes_(std::move(probes)) {}
  SampledProbes probes(const NamedFile& /*file*/, std::optional<Domain> /*domain*/) override {
    return probes_;
  }

 private:
  SampledProbes probes_;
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
  specs_ = read_tests(config, &bank.space().grid(), file, faults_, all_families());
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
