#include "app/setup.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cstdlib>

#include "app/console.hpp"
#include "app/earlier_defaults.hpp"
#include "core/phase.hpp"
#include "io/files.hpp"
#include "numeric/simd/simd.hpp"

namespace gwchi2 {
namespace {

/// What the root has read, for the other ranks.
struct SharedInput {
  std::string config;
  std::vector<Override> overrides;
  StoredInputs files;  ///< without their bytes, which may be large and so are sent apart

  void serialize(auto& archive) { archive(config, overrides, files); }
};

Config overridden(Config config, const std::vector<Override>& overrides, Faults& faults) {
  for (const Override& change : overrides) {
    if (removes_unknown_key(change, config))
      faults.warn(
          fmt::format("{} is to be removed, but no such key is set.", excerpt(change.name)));
    faults.attempt([&] { apply(change, config); });
  }
  return config;
}

Setup interpret(std::string_view text, const std::filesystem::path& file,
                const std::vector<Override>& overrides, StoredInputs known,
                Volumes volumes = Volumes::measured,
                PythonSource::Origin origin = PythonSource::Origin::checked,
                StrainSample* sample = nullptr) {
  Faults faults;
  Config config = overridden(parse_config(text, file, faults), overrides, faults);
  InputStore files(faults, std::move(known), origin, sample);
  CampaignSpec spec = read_spec(config, files, faults, BankChecks::against_data, volumes);
  return {std::move(config), files.inputs(), std::move(spec), faults.remarks()};
}

/// Adds the earlier defaults of `output` to the overrides.
Setup interpret_for(const std::filesystem::path& output, std::string_view text,
                    const std::filesystem::path& file, std::vector<Override>& overrides,
                    Volumes volumes = Volumes::measured, StrainSample* sample = nullptr) {
  Setup setup =
      interpret(text, file, overrides, {}, volumes, PythonSource::Origin::checked, sample);
  const auto kept =
      output.empty() ? std::vector<EarlierDefault>() : earlier_defaults(setup.config, output);
  if (kept.empty()) return setup;
  for (const EarlierDefault& one : kept) overrides.push_back(one.change);
  Setup as_before = interpret(text, file, overrides, std::move(setup.inputs), volumes);
  // Strain is not read twice, so only the first reading warns of it.
  for (const std::string& remark : setup.remarks) {
    if (remark.starts_with("Warning") && std::ranges::count(as_before.remarks, remark) == 0)
      as_before.remarks.push_back(remark);
  }
  for (const auto& [change, today] : kept) {
    as_before.remarks.push_back(fmt::format(
        "Warning: {} stays {}, as when {} began, though {}. Add --force to start again with "
        "today's default.",
        change.name, change.value, output.string(), today));
  }
  return as_before;
}

std::string config_text(const std::filesystem::path& file) {
  try {
    return read_input(file);
  } catch (const InputError& error) {
    throw input_error("the config {}", error.what());
  }
}

}  // namespace

Setup Setup::read(const std::filesystem::path& file, std::vector<Override> overrides,
                  const std::filesystem::path& output) {
  return interpret_for(output, config_text(file), file, overrides);
}

Setup Setup::read(const Invocation& invocation, const std::filesystem::path& output,
                  Volumes volumes, StrainSample* sample) {
  const World& world = invocation.world();
  const std::filesystem::path file = invocation.operand();

  std::optional<Setup> setup;
  auto shared = world.from_root([&] {
    SharedInput input{config_text(file), invocation.arguments().overrides};
    setup = interpret_for(output, input.config, file, input.overrides, volumes, sample);
    for (const auto& [key, kept] : setup->inputs) input.files[key] = {kept.path, {}, kept.sha256};
    return input;
  });
  for (auto& [key, input] : setup ? setup->inputs : shared.files) world.broadcast(input.bytes, 0);
  world.together([&] {
    if (!setup)
      setup = interpret(shared.config, file, shared.overrides, std::move(shared.files), volumes);
  });
  say(world, setup->remarks);
  return std::move(setup).value();
}

Setup Setup::recall(const ResultReader& result, const Arguments& arguments) {
  Provenance provenance = result.provenance();
  const std::string file = "the config stored in " + result.path().filename().string();
  Faults reported_below;
  Setup setup =
      interpret(provenance.config, file,
                unsaid_defaults(parse_config(provenance.config, file, reported_below)),
                std::move(provenance.inputs), Volumes::measured,
                arguments.has(std::string(run_python_flag.name)) ? PythonSource::Origin::checked
                                                                 : PythonSource::Origin::result);
  setup.spec.bank.table = result.bank();
  return setup;
}

Identity Setup::identity(Shard shard) const {
  return {without_unsaid_defaults(config), inputs, shard};
}

void Setup::require_populations() const {
  if (!spec.populations.empty()) return;
  throw input_error("{}: there is no [population.NAME] section, so nothing to run. Add one.",
                    config.file().string());
}

Config read_config(const Invocation& invocation, Faults& faults) {
  const std::filesystem::path file = invocation.operand();
  return overridden(parse_config(config_text(file), file, faults), invocation.arguments().overrides,
                    faults);
}

std::vector<std::filesystem::path> strain_paths(const Invocation& invocation) {
  const std::vector<std::string>& paths = invocation.arguments().flags.at("strain");
  return {paths.begin(), paths.end()};
}

void agree_on_simd(const World& world, const std::string& recorded) {
  const SimdTargets shared = world.common_bits(available_simd_targets());
  SimdTargets chosen = simd_target_called(recorded) & shared;
  const std::string asked = world.from_root([] {
    const char* name = std::getenv("GWCHI2_SIMD");
    return std::string(name == nullptr ? "" : name);
  });
  world.together([&] {
    if (asked.empty()) return;
    chosen = simd_target_called(asked) & shared;
    if (chosen != 0) return;
    throw input_error("GWCHI2_SIMD is {}, but the names that suit these CPUs are: {}. Use one.",
                      excerpt(asked), fmt::join(simd_names(shared), ", "));
  });
  use_simd_targets(chosen != 0 ? chosen : shared);
  if (recorded.empty() || simd_target() == recorded) return;
  say(world,
      "Warning: the earlier work ran on {}, and this runs on {}, so the last digits may differ.",
      recorded, simd_target());
}

void place_templates(const World& world, BankSpec& bank, const DataSpace& space, SharedWork& work) {
  if (!bank.needs_placing()) return;
  say(world, "Placing the bank.");
  const Phase phase("Placing the bank", {{.words = "placement", .lists = 2}});
  bank.table.rows = place_bank(bank.placement_space.value_or(space), *bank.approximant, bank.region,
                               bank.minimal_match, work);
}

std::unique_ptr<Campaign> build_campaign(const World& world, CampaignSpec spec, SharedWork& work) {
  place_templates(world, spec.bank, spec.data.space, work);
  Faults faults;
  auto campaign =
      world.together([&] { return std::make_unique<Campaign>(std::move(spec), work, faults); });
  say(world, faults.remarks());
  return campaign;
}

}  // namespace gwchi2
