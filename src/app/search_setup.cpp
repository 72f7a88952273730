#include "app/search_setup.hpp"

#include <fmt/ranges.h>

#include "app/named_inputs.hpp"
#include "app/output_claim.hpp"
#include "app/setup.hpp"
#include "core/phase.hpp"
#include "io/input/strain_timeline.hpp"
#include "io/output/pycbc_triggers.hpp"
#include "io/sha256.hpp"

namespace gwchi2 {
namespace {

namespace fs = std::filesystem;

/// It depends on neither the files' names nor their order.
std::string sha256_of_strain(const std::vector<std::string>& paths, SharedWork& work) {
  const Phase phase("Taking checksums of the strain");
  std::vector<std::string> hashes = work.results(
      "hashes of strain", paths.size(),
      [&](std::size_t index) { return sha256_of_inputs(std::array{fs::path(paths[index])}); });
  std::ranges::sort(hashes);
  return sha256(fmt::to_string(fmt::join(hashes, " ")));
}

std::vector<SearchPlan> plans_for(const SearchSpecs& specs, bool is_for_pycbc) {
  const Kept otherwise = specs.coincidence ? Kept::rankings : Kept::nothing;
  std::vector<SearchPlan> plans;
  for (const StrainSearchSpec& spec : specs.detectors) {
    try {
      plans.emplace_back(spec, is_for_pycbc ? Kept::for_pycbc : otherwise);
    } catch (const InputError& error) {
      throw InputError(spec.labelled(error.what()));
    }
    if (is_for_pycbc) PyCbcTriggerWriter::require_suits(spec);
  }
  return plans;
}

}  // namespace

fs::path pycbc_output(const Invocation& invocation) {
  const Arguments& arguments = invocation.arguments();
  return arguments.has("pycbc-output") ? fs::current_path() / arguments.value("pycbc-output") : "";
}

IfPresent if_pycbc_output_present(const Invocation& invocation, const fs::path& output,
                                  const fs::path& file) {
  const bool is_ours = RunFolder(output).note(notes::writing) == pycbc_output(invocation) &&
                       pycbc_triggers_format.is_of(file) == true;
  return is_ours ? IfPresent::replace : invocation.if_present();
}

void SearchSetup::require_output(const Invocation& invocation, const fs::path& output) {
  const RunFolder folder(output);
  const bool is_ours = is_being_replaced(output, folder) || is_from_last_attempt(output, folder);
  require_writable(output, is_ours ? IfPresent::replace : invocation.if_present());
}

SearchSetup::SearchSetup(const Invocation& invocation, SharedWork& work)
    : config(read_config(invocation, faults)),
      specs(read_search_specs(
          config, strain_paths(invocation),
          [&](const StrainFiles& named) { return open_strain(named, work); }, files, faults)),
      plans(plans_for(specs, invocation.arguments().has("pycbc-output"))),
      live(specs.coincidence ? std::make_optional<LiveTimes>(specs.detectors, plans,
                                                             specs.coincidence_test(), faults)
                             : std::nullopt),
      identity(
          Identity::of_search(specs.keys_in_use(config), files.inputs(),
                              sha256_of_strain(invocation.arguments().flags.at("strain"), work))) {}

std::vector<fs::path> SearchSetup::pycbc_outputs(const Invocation& invocation) const {
  const fs::path named = pycbc_output(invocation);
  std::vector<fs::path> paths;
  if (named.empty()) return paths;
  for (const StrainSearchSpec& spec : specs.detectors) {
    const std::string prefix = spec.position ? spec.detector() + "-" : "";
    paths.push_back(named.parent_path() / (prefix + named.filename().string()));
  }
  return paths;
}

void SearchSetup::require_pycbc_outputs(const Invocation& invocation, const Usage& usage,
                                        const fs::path& output) const {
  for (const fs::path& file : pycbc_outputs(invocation)) {
    require_no_input("--pycbc-output gives", file, usage, invocation.arguments());
    require_writable(file, if_pycbc_output_present(invocation, output, file), "pycbc-output");
    if (weakly_canonical(file) != weakly_canonical(absolute(output))) continue;
    throw input_error("--pycbc-output is {}, but so is --output. Give each its own file.",
                      file.string());
  }
}

}  // namespace gwchi2
