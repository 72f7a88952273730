#include "chi2/registry.hpp"

#include "chi2/network/network_form.hpp"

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
  FAMILY(python_family)              \
  FAMILY(null_stream_family)         \
  FAMILY(sum_family)                 \
  FAMILY(sine_gaussian_family)       \
  FAMILY(xi_squared_family)

#define GWCHI2_DECLARE(function) Family function();
GWCHI2_FAMILIES(GWCHI2_DECLARE)

const std::vector<Family>& families() {
#define GWCHI2_CALL(function) function(),
  static const std::vector<Family> registry{GWCHI2_FAMILIES(GWCHI2_CALL)};
  return registry;
}

Options shared_test_options() {
  return {
      {"family", "", "the kind of test; gwchi2 list names them"},
      {"variant", "fibre", "fibre, or pycbc for PyCBC's own formula where it has one"},
      {"eigenvalue_cut", "0.05", "directions in which the unit probes have less variance drop out"},
      {"tangent_free", "false", "also project off the template's derivatives in time and mass"},
      detectors_option,
  };
}

namespace {

/// Whether the section asks for the fibre, rather than for PyCBC's formula.
bool read_variant(OptionReader& keys, const Family& family) {
  const bool has_fibre = family.read != nullptr || family.read_network != nullptr;
  if (!has_fibre) keys.set_default("variant", family.formula_variant);
  const bool is_fibre =
      keys.choice<bool>("variant", {{"fibre", true}, {family.formula_variant, false}});
  if (is_fibre ? !has_fibre : family.read_pycbc == nullptr) {
    keys.fault("variant", "the family {} has no such variant. Remove this key.", family.name);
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

void read_builders(const ParseContext& parse, const Family& family, TestSpec& spec) {
  const auto read = spec.is_fibre ? family.read : family.read_pycbc;
  if (family.read_network != nullptr && (parse.in_network || read == nullptr)) {
    spec.network_builder = family.read_network(parse);
  } else {
    spec.builder = read(parse);
    if (parse.in_network) {
      spec.network_builder = read_network_form(parse, family, spec.is_fibre);
      return;
    }
  }
  if (!parse.keys.has("detectors")) return;
  if (parse.in_network)
    return parse.keys.fault("detectors", "the family {} has only one form. Remove this key.",
                            family.name);
  if (parse.network != nullptr) {
    return parse.keys.fault("detectors",
                            "with rankings each detector is tested by itself. Remove this key.");
  }
  parse.keys.fault("detectors",
                   "that needs a network. Add sections such as [detector.H1], or remove this key.");
}

std::optional<TestSpec> read_test(const ParseContext& parse, const std::vector<Family>& known) {
  OptionReader& keys = parse.keys;
  const Family* family = keys.entry("family", known);
  if (family == nullptr) return std::nullopt;
  keys.declare(family->options);
  keys.refuse_unknown_keys();

  const bool is_fibre = read_variant(keys, *family);
  TestSpec spec{{}, family->name, is_fibre, is_fibre || family->pycbc_is_chi2_distributed};
  spec.stage = family->stage;
  if (!is_fibre) spec.variant = family->formula_variant;
  read_builders(parse, *family, spec);
  spec.options = read_fibre_options(keys, is_fibre);
  spec.section = keys.section();
  spec.memory = parse.memory;
  return keys.ok() ? std::optional(std::move(spec)) : std::nullopt;
}

}  // namespace

std::vector<TestSpec> read_tests(Config& config, const ConfigContext& context, Faults& faults,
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
    TestMemory memory;
    if (auto spec = read_test({context, keys, labels, memory}, known))
      specs.push_back(std::move(*spec));
  }
  return specs;
}

}  // namespace gwchi2
