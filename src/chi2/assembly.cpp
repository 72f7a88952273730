#include "chi2/assembly.hpp"

#include <algorithm>
#include <utility>

#include "chi2/tuned/tuned_fibres.hpp"

namespace gwchi2 {
namespace {

/// Builds each test once, and before any that is made from it.
template <class Test>
class Assembly {
 public:
  using Tests = std::vector<std::unique_ptr<Test>>;
  using Part = std::function<const Test&(std::string_view label)>;
  using Make = std::function<std::unique_ptr<Test>(const TestSpec&, OptionReader&, const Part&)>;

  Assembly(std::span<const TestSpec> specs, Faults& faults, Make make)
      : specs_(specs),
        faults_(&faults),
        make_(std::move(make)),
        tests_(specs.size()),
        begun_(specs.size()) {}

  Tests all() && {
    for (const Stage stage : {Stage::alone, Stage::from_others, Stage::learnt}) {
      if (std::ranges::count(specs_, stage, &TestSpec::stage) == 0) continue;
      if (stage != Stage::alone) faults_->throw_if_any();
      for (std::size_t index = 0; index < specs_.size(); ++index) {
        if (specs_[index].stage == stage) build(index);
      }
    }
    return std::move(tests_);
  }

 private:
  void build(std::size_t index) {
    if (begun_[index] || !(specs_[index].builder || specs_[index].network_builder)) return;
    begun_[index] = true;
    Section section = specs_[index].section;
    OptionReader keys(section, {}, *faults_);
    keys.attempt("family", [&] {
      tests_[index] = make_(specs_[index], keys, std::bind_front(&Assembly::part, this));
    });
  }

  const Test& part(std::string_view label) {
    const auto index = static_cast<std::size_t>(std::ranges::find(specs_, label, &TestSpec::label) -
                                                specs_.begin());
    if (index < specs_.size()) build(index);
    if (index < specs_.size() && tests_[index]) return *tests_[index];
    throw input_error(
        "its part {} has a fault, or is itself made from this test. Fix that part, or leave it "
        "out.",
        excerpt(label));
  }

  std::span<const TestSpec> specs_;
  Faults* faults_;
  Make make_;
  Tests tests_;
  std::vector<bool> begun_;
};

/// A tuned test for another detector. Its fibres are kept as strain, so they serve in any noise.
std::shared_ptr<const Statistic> in_other_noise(const Statistic& learnt, const Bank& bank,
                                                const FibreOptions& options) {
  const std::shared_ptr<const TunedFibres> borrowed(std::shared_ptr<void>(), fibres_of(&learnt));
  return std::make_shared<TunedTest>(bank, options, borrowed);
}

}  // namespace

Statistics build_tests(std::span<const TestSpec> specs, const Bank& bank, SharedWork& work,
                       Faults& faults, Training* training) {
  const auto make = [&](const TestSpec& spec, OptionReader& keys, const auto& part) {
    return spec.builder({spec.label(), bank, spec.options, work, keys, part, training});
  };
  return Assembly<Statistic>(specs, faults, make).all();
}

const TunedFibres* fibres_of(const Statistic* test) {
  const auto* tuned = dynamic_cast<const TunedTest*>(test);
  return tuned != nullptr ? &tuned->fibres() : nullptr;
}

NetworkStatistics build_tests(std::span<const TestSpec> specs, const NetworkBank& bank,
                              SharedWork& work, Faults& faults, Training& training,
                              Statistics& learnt) {
  learnt.resize(specs.size());
  const auto make = [&](const TestSpec& spec, OptionReader& keys, const auto& part) {
    std::unique_ptr<Statistic>& own = learnt[static_cast<std::size_t>(&spec - specs.data())];
    if (spec.stage == Stage::learnt)
      own = spec.builder({spec.label(), bank.mean(), spec.options, work, keys, {}, &training});
    bool is_first = true;
    const auto single =
        [&](std::optional<std::size_t> detector) -> std::shared_ptr<const Statistic> {
      const Bank& seen = detector ? bank.in(*detector) : bank.mean();
      if (own) return in_other_noise(*own, seen, spec.options);
      // Warnings are printed for the first detector; suppress repeats. Errors still throw.
      Faults ignored;
      Section section = spec.section;
      OptionReader quiet(section, {}, ignored);
      const std::string name =
          fmt::format("{} in {}", spec.label(), detector ? bank.network().name(*detector) : "all");
      OptionReader& reader = std::exchange(is_first, false) ? keys : quiet;
      return spec.builder({name, seen, spec.options, work, reader, {}, &training, detector});
    };
    return spec.network_builder({bank, spec.options, single, part});
  };
  return Assembly<NetworkStatistic>(specs, faults, make).all();
}

}  // namespace gwchi2
