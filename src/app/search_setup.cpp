#include "app/search_setup.hpp"

#include <fmt/format.h>

#include "app/output_claim.hpp"
#include "app/setup.hpp"
#include "io/input/strain_timeline.hpp"
#include "io/output/pycbc_triggers.hpp"
#include "io/sha256.hpp"

namespace gwchi2 {
namespace {

namespace fs = std::filesystem;

/// It depends on neither the files' names nor their order.
std::string sha256_of_strain(const std::vector<std::string>& paths, SharedWork& work) {
  std::vector<std::string> hashes = work.results(
      "hashes of strain", paths.size(),
      [&](std::size_t index) { return sha256_of_inputs(std::array{fs::path(paths[index])}); });
  std::ranges::sort(hashes);
  return sha256(fmt::to_string(fmt::join(hashes, " ")));
}

}  // namespace

fs::path pycbc_output(const Invocation& invocation) {
  const Arguments& arguments = invocation.arguments();
  return arguments.has("pycbc-output") ? fs::current_path() / arguments.value("pycbc-output") : "";
}

IfPresent if_pycbc_output_present(const Invocation& invocation, const fs::path& output) {
  const fs::path path = pycbc_output(invocation);
  const bool is_ours =
      RunFolder(output).note(notes::writing) == path && pycbc_triggers_format.is_of(path) == true;
  return is_ours ? IfPresent::replace : invocation.if_present();
}

void SearchSetup::require_outputs(const Invocation& invocation, const fs::path& output) {
  const RunFolder folder(output);
  const bool is_ours = is_being_replaced(output, folder) || is_from_last_attempt(output, folder);
  require_writable(output, is_ours ? IfPresent::replace : invocation.if_present());

  const fs::path for_pycbc = pycbc_output(invocation);
  if (for_pycbc.empty()) return;
  require_writable(for_pycbc, if_pycbc_output_present(invocation, output), "pycbc-output");
  if (weakly_canonical(for_pycbc) != weakly_canonical(absolute(output))) return;
  throw input_error("--pycbc-output is {}, but so is --output. Give each its own file.",
                    for_pycbc.string());
}

SearchSetup::SearchSetup(const Invocation& invocation, SharedWork& work)
    : config(read_config(invocation, faults)),
      spec(read_strain_search(
          config, strain_paths(invocation),
          [&](const StrainFiles& named) { return open_strain(named, work); }, files, faults)),
      plan(spec),
      identity(
          Identity::of_search(spec.keys_in_use(config), files.inputs(),
                              sha256_of_strain(invocation.arguments().flags.at("strain"), work))) {
  if (invocation.arguments().has("pycbc-output")) PyCbcTriggerWriter::require_suits(spec);
}

}  // namespace gwchi2
