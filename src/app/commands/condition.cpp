#include <fmt/ranges.h>

#include "app/console.hpp"
#include "app/setup.hpp"
#include "core/memory_limits.hpp"
#include "core/resources.hpp"
#include "core/text.hpp"
#include "io/input/strain_timeline.hpp"
#include "parallel/strain_stream.hpp"

namespace gwchi2 {
namespace {

void finish(const Invocation& invocation, const Output& output, StrainStream stream,
            const Config& config) {
  const World& world = invocation.world();
  warn(world, stream.warnings());
  output.write([&](const std::filesystem::path& draft) { stream.write(draft, config.text()); });
  const double memory_mb = world.greatest(peak_memory_mb());
  world.on_root([&] {
    print_out("Wrote {}: {} s of strain at {} Hz, with {} gates. Peak memory: {:.0f} MB a rank.\n",
              invocation.output().string(), seconds_in(stream.contents().good),
              stream.contents().rate_hz, stream.contents().gates.size(), memory_mb);
  });
}

void condition_files(const Invocation& invocation, const Output& output) {
  const World& world = invocation.world();
  std::optional<Config> config;
  StrainSpec spec;
  Band band;
  std::unique_ptr<StrainSource> source;
  Faults faults;
  world.together([&] {
    InputStore files(faults);
    config = read_config(invocation, faults);
    refuse_unknown_sections(*config, faults);
    spec = read_strain(config->section("strain"), files, faults);
    StrainFiles sources = spec.files("--strain", strain_paths(invocation));
    band = read_band(config->section("data"), sources, files, faults).band;
    faults.throw_if_any();
    source = open_strain(sources, invocation.work());
  });
  say(world, source->summary().gaps);
  say(world, faults.remarks());
  warn(world, source->summary().warnings);
  finish(invocation, output, StrainStream::conditioned(world, spec, *source, band), *config);
}

/// The position in the config's network of the detector that --detector names; 0 without a network.
std::size_t detector_to_make(const Arguments& arguments, const Network* network) {
  if (network == nullptr) {
    if (!arguments.has("detector")) return 0;
    throw input_error(
        "--detector is {}, but the config has no [detector.NAME] sections to choose from. Add one "
        "for each detector, or name a lone one with --data.detector.",
        excerpt(arguments.value("detector")));
  }
  const std::vector<std::string_view> names = network->names();
  if (!arguments.has("detector")) {
    throw input_error(
        "the config is of a network, and a stream is of one detector. Add --detector, with one of: "
        "{}.",
        fmt::join(names, ", "));
  }
  for (std::size_t d = 0; d < names.size(); ++d) {
    if (same_ignoring_case(names[d], arguments.value("detector"))) return d;
  }
  throw input_error("--detector is {}, but the config has no section for it. Choose from: {}.",
                    excerpt(arguments.value("detector")), fmt::join(names, ", "));
}

void synthesise(const Invocation& invocation, const Output& output) {
  const World& world = invocation.world();
  const Arguments& arguments = invocation.arguments();
  const Interval extent = world.together([&] {
    const std::uint64_t start =
        arguments.has("start") ? arguments.count("start", 9'000'000'000) : 1'000'000'000;
    const std::uint64_t end = start + arguments.count("synthesise", 1'000'000'000, 16);
    return Interval{static_cast<double>(start), static_cast<double>(end)};
  });
  Setup setup = Setup::read(invocation, {}, Volumes::unused);
  const std::size_t detector =
      world.together([&] { return detector_to_make(arguments, setup.spec.data.network.get()); });
  const auto has_rate = [](const Population& one) { return one.rate_per_hour.has_value(); };
  if (!setup.spec.data.network && std::ranges::any_of(setup.spec.populations, has_rate))
    say(world, "A stream of a lone detector has each population's count, not its rate_per_hour.");
  agree_on_simd(world);
  setup.spec.tests.clear();
  setup.spec.rankings = {};
  setup.spec.coincidence.reset();
  for (Population& population : setup.spec.populations) population.partners.reset();
  const auto campaign = build_campaign(world, std::move(setup.spec), invocation.work());
  const StreamRecipe recipe =
      world.together([&] { return StreamRecipe(*campaign, detector, invocation.work()); });
  finish(invocation, output, StrainStream::synthesised(world, recipe, extent), setup.config);
}

void condition(const Invocation& invocation) {
  const Arguments& arguments = invocation.arguments();
  invocation.world().on_root([&] {
    if (arguments.has("strain") == arguments.has("synthesise") ||
        (arguments.has("strain") && (arguments.has("start") || arguments.has("detector")))) {
      throw InputError(
          "condition takes either --strain, or --synthesise with an optional --start and "
          "--detector. Give one of the two.");
    }
  });
  const Output output = invocation.require_output();
  arguments.has("strain") ? condition_files(invocation, output) : synthesise(invocation, output);
}

}  // namespace

Command condition_command() {
  return {
      {"condition",
       "High-passes, resamples and gates a long stream of strain, or synthesises one.\n"
       "It is spread over the ranks' memory, and written with its PSD in GWOSC's layout.",
       "CONFIG",
       {{"strain", "FILE...", "one detector's strain"},
        {"synthesise", "SECONDS", "or make this much noise, with the config's populations in it"},
        {"start", "GPS", "where that starts; by default 1000000000"},
        {"detector", "NAME", "whose stream to make, if the config is of a network"},
        output_flag,
        force_flag}},
      condition,
      Command::Runs::on_all_ranks};
}

}  // namespace gwchi2
