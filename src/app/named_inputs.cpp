#include "app/named_inputs.hpp"

#include "core/options.hpp"
#include "io/files.hpp"
#include "python/source.hpp"

namespace gwchi2 {
namespace {

namespace fs = std::filesystem;

struct NamedInput {
  std::string name;  ///< such as "bank.file"
  fs::path path;
};

/// A bare word counts only under a key for files, or `kind = noise` would name one.
bool may_name_files(const Setting& setting) {
  const std::string key = lower_case(setting.key);
  return setting.value.find_first_of("./") != std::string::npos ||
         key.find("file") != std::string::npos || key == "table" || key == "strain";
}

/// Whether or not this command reads them. The config's faults are left for the command to report.
void add_files_of_config(const Arguments& arguments, std::vector<NamedInput>& inputs) {
  Faults ignored;
  ignored.attempt([&] {
    const fs::path file = arguments.operands.front();
    Config config = parse_config(read_input(file), file, ignored);
    for (const Override& change : arguments.overrides)
      ignored.attempt([&] { apply(change, config); });
    for (const Section& section : config.sections()) {
      for (const Setting& setting : section.settings) {
        if (!may_name_files(setting)) continue;
        Section copy = section;
        OptionReader reader(copy, {{setting.key, "", ""}}, ignored);
        if (setting.key == function_option.name) {
          const auto [name, path] =
              reader.file(setting.key, trimmed(setting.value.substr(0, setting.value.rfind(':'))));
          inputs.push_back({name, path});
        }
        for (const fs::path& path : reader.paths(setting.key))
          inputs.push_back({section.name() + "." + setting.key, path});
      }
    }
  });
}

std::vector<NamedInput> named_inputs(const Usage& usage, const Arguments& arguments) {
  std::vector<NamedInput> inputs;
  const std::string operand = lower_case(usage.operand.substr(0, usage.operand.find('.')));
  inputs.reserve(arguments.operands.size());
  for (const std::string& path : arguments.operands) inputs.push_back({"the " + operand, path});
  for (const std::string flag : {"strain", "preamble", "waveforms", "triggers", "bank"}) {
    if (!arguments.has(flag)) continue;
    for (const std::string& path : arguments.flags.at(flag)) inputs.push_back({"--" + flag, path});
  }
  if (usage.operand == "CONFIG") add_files_of_config(arguments, inputs);
  return inputs;
}

}  // namespace

void require_no_input(std::string_view what, const fs::path& output, const Usage& usage,
                      const Arguments& arguments) {
  std::error_code ignored;
  if (!is_regular_file(output, ignored)) return;
  for (const auto& [name, path] : named_inputs(usage, arguments)) {
    if (!equivalent(path, output, ignored)) continue;
    throw input_error(
        "{} {}, but that file is an input ({} {}), and no input is ever replaced. Choose another "
        "name.",
        what, output.string(), name, path.string());
  }
}

}  // namespace gwchi2
