#include "chi2/registry.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace gwchi2 {

// The registry: a line for each file in families/, which defines the function of that name.
#define GWCHI2_FAMILIES(FAMILY)      \
  FAMILY(traditional_family)         \
  FAMILY(ambiguity_family)           \
  FAMILY(autocorrelation_family)     \
  FAMILY(bank_family)                \
  FAMILY(sine_gaussian_basis_family) \
  FAMILY(glitch_basis_family)        \
  FAMILY(tuned_family)               \
  FAMILY(generic_family)             \
  FAMILY(sum_family)                 \
  FAMILY(sine_gaussian_family)

#define GWCHI2_DECLARE(function) Family function();
GWCHI2_FAMILIES(GWCHI2_DECLARE)

const std::vector<Family>& families() {
#define GWCHI2_CALL(function) function(),
  static const std::vector<Family> registry{GWCHI2_FAMILIES(GWCHI2_CALL)};
  return registry;
}

const Options& shared_test_options() {
  static const Options options{
      {"family", "", "the kind of test; gwchi2 list names them"},
      {"variant", "fibre", "fibre, or pycbc for PyCBC's own formula where it has one"},
      {"eigenvalue_cut", "0.05", "directions in which the unit probes have less variance drop out"},
      {"tangent_free", "false", "also project off the template's derivatives in time and mass"},
  };
  return options;
}

namespace {

/// Whether the section asks for the fibre, rather than for PyCBC's formula.
bool read_variant(OptionReader& keys, const Family& family) {
  if (family.read == nullptr) keys.set_default("variant", "pycbc");
  const bool is_fibre = keys.choice("variant", {"fibre", "pycbc"}) != 1;
  if ((is_fibre ? family.read : family.read_pycbc) == nullptr) {
    keys.fault("variant",
               fmt::format("the family {} has no such variant. Remove this key.", family.name));
    return !is_fibre;
  }
  return is_fibre;
}

FibreOptions read_fibre_options(OptionReader& keys, bool is_fibre) {
  if (is_fibre) return {keys.number("eigenvalue_cut", {0, 0.999}), keys.flag("tangent_free")};
  for (const char* key : {"eigenvalue_cut", "tangent_free"}) {
    if (!keys.has(key) || (key == std::string_view("tangent_free") && !keys.flag(key))) continue;
    keys.fault(key,
               "PyCBC's formula is not a projection, so it cannot take that. Remove this key.");
  }
  return {};
}

std::optional<TestSpec> read_test(const Reading& reading, const std::vector<Family>& known) {
  OptionReader& keys = reading.keys;
  const Family* family = keys.entry("family", known);
  if (family == nullptr) return std::nullopt;
  keys.declare(family->options);
  keys.refuse_unknown_keys();

  const bool is_fibre = read_variant(keys, *family);
  Builder builder = (is_fibre ? family->read : family->read_pycbc)(reading);
  const FibreOptions options = read_fibre_options(keys, is_fibre);
  if (!keys.ok()) return std::nullopt;
  return TestSpec{keys.section(), family->name,
                  is_fibre,       is_fibre || family->pycbc_is_chi2_distributed,
                  options,        std::move(builder),
                  family->learns};
}

/// Builds each test once, and before any that is made from it.
class Assembly {
 public:
  Assembly(std::span<const TestSpec> specs, const Bank& bank, SharedWork& work, Faults& faults,
           Training* training)
      : specs_(specs),
        bank_(&bank),
        work_(&work),
        faults_(&faults),
        training_(training),
        tests_(specs.size()),
        begun_(specs.size()) {}

  Statistics all() && {
    for (const bool learns : {false, true}) {
      for (std::size_t index = 0; index < specs_.size(); ++index) {
        if (specs_[index].learns != learns) continue;
        if (learns) faults_->throw_if_any();
        build(index);
      }
    }
    return std::move(tests_);
  }

 private:
  void build(std::size_t index) {
    if (begun_[index]) return;
    begun_[index] = true;
    Section section = specs_[index].section;
    OptionReader keys(section, {}, *faults_);
    keys.attempt("family", [&] {
      tests_[index] = specs_[index].builder({*bank_, specs_[index].options, *work_, keys,
                                             std::bind_front(&Assembly::part, this), training_});
    });
  }

  const Statistic& part(std::string_view label) {
    const auto index = static_cast<std::size_t>(std::ranges::find(specs_, label, &TestSpec::label) -
                                                specs_.begin());
    if (index < specs_.size()) build(index);
    if (index < specs_.size() && tests_[index]) return *tests_[index];
    throw InputError(
        fmt::format("its part {} has a fault, or is itself made from this test. Mend that part, or "
                    "leave it out.",
                    excerpt(label)));
  }

  std::span<const TestSpec> specs_;
  const Bank* bank_;
  SharedWork* work_;
  Faults* faults_;
  Training* training_;
  Statistics tests_;
  std::vector<bool> begun_;
};

}  // namespace

std::vector<TestSpec> read_tests(Config& config, const Surroundings& surroundings, Faults& faults,
                                 const std::vector<Family>& known) {
  const auto is_test = [](const Section& one) { return one.kind == "chi2" && !one.label.empty(); };
  std::vector<std::string_view> labels;
  for (const Section& section : config.sections()) {
    if (is_test(section)) labels.emplace_back(section.label);
  }

  std::vector<TestSpec> specs;
  for (Section& section : config.sections()) {
    if (!is_test(section)) continue;
    OptionReader keys(section, shared_test_options(), faults);
    if (auto spec = read_test({surroundings, keys, labels, config}, known))
      specs.push_back(std::move(*spec));
  }
  return specs;
}

Statistics build_tests(std::span<const TestSpec> specs, const Bank& bank, SharedWork& work,
                       Faults& faults, Training* training) {
  return Assembly(specs, bank, work, faults, training).all();
}

}  // namespace gwchi2
