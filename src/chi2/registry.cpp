#include "chi2/registry.hpp"

namespace gwchi2 {

// The registry: a line for each file in families/, which defines the function of that name.
#define GWCHI2_FAMILIES(FAMILY) \
  FAMILY(traditional_family)    \
  FAMILY(ambiguity_family)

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
      {"eigenvalue_cut", "0.05", "directions in which the unit probes have less variance drop out"},
  };
  return options;
}

std::optional<TestSpec> read_test(Section& section, Faults& faults) {
  OptionReader reader(section, shared_test_options(), faults);
  const Family* family = reader.entry("family", families());
  if (family == nullptr) return std::nullopt;
  reader.declare(family->options);
  reader.refuse_unknown_keys();

  const FibreOptions options{reader.number("eigenvalue_cut", {0, 0.999})};
  Builder builder = family->read(reader);
  if (!reader.ok()) return std::nullopt;
  return TestSpec{section, family->name, true, options, std::move(builder)};
}

std::unique_ptr<Discriminator> TestSpec::build(const Bank& bank, SharedWork& work,
                                               Faults& faults) const {
  Section copy = section;
  OptionReader reader(copy, {}, faults);
  std::unique_ptr<Discriminator> test;
  reader.attempt("family", [&] {
    test =
        builder({bank, options, work, [&](const std::string& problem) { reader.warn(problem); }});
  });
  return test;
}

}  // namespace gwchi2
