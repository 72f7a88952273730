#include "app/rescore_setup.hpp"

#include <fmt/ranges.h>

#include "app/setup.hpp"
#include "core/text.hpp"
#include "io/input/strain_timeline.hpp"
#include "studies/search_specs.hpp"

namespace gwchi2 {
namespace {

Config config_with_bank(const Invocation& invocation, Faults& faults) {
  const Arguments& arguments = invocation.arguments();
  Config config = read_config(invocation, faults);
  if (arguments.has("bank")) {
    if (std::ranges::count(arguments.overrides, "bank.file", &Override::name) > 0)
      faults.add("--bank and --bank.file both name the bank. Give one of the two.");
    apply({"bank.file", arguments.value("bank")}, config);
  }
  if (config.section("bank").find("file") == nullptr)
    faults.add("rescore needs the bank of PyCBC's run. Give it as --bank FILE, or as bank.file.");
  faults.throw_if_any();
  for (const Section& section : config.sections()) {
    if (section.kind == "population" || section.kind == "coincidence")
      faults.remark("rescore has no use for the config's populations or its [coincidence].");
  }
  return config;
}

std::vector<PyCbcTriggerFile> open_trigger_files(const Arguments& arguments, Faults& faults) {
  std::vector<PyCbcTriggerFile> files;
  for (const std::string& path : arguments.flags.at("triggers"))
    faults.attempt([&] { files.emplace_back(path); });
  faults.throw_if_any();
  return files;
}

void match_detectors(std::span<const PyCbcTriggerFile> files,
                     std::span<const StrainSearchSpec> specs, Faults& faults) {
  std::vector<std::string> names;
  for (const StrainSearchSpec& spec : specs) {
    if (spec.detector().empty()) {
      throw InputError(
          "rescore matches triggers to strain by their detector, and the strain names none. Set "
          "data.detector.");
    }
    names.push_back(spec.detector());
    if (std::ranges::count(files, spec.detector(), &PyCbcTriggerFile::detector) == 0)
      faults.warn(fmt::format("the strain of {} is not used: it has no triggers.", names.back()));
  }
  for (const PyCbcTriggerFile& file : files) {
    if (std::ranges::count(names, file.detector()) > 0) continue;
    faults.add("{0} has triggers of {1}, but --strain is of {2}. Add the strain of {1}.",
               file.path().string(), file.detector(), fmt::join(names, " and "));
  }
}

std::deque<Rescorer> rescorers_for(std::span<const StrainSearchSpec> specs) {
  if (specs.front().tests.empty() && specs.front().rankings.all.empty()) {
    throw InputError(
        "the config has no test and no ranking, so there is nothing to add to the triggers. Give "
        "it a [chi2.LABEL] or a [ranking.LABEL].");
  }
  std::deque<Rescorer> detectors;
  for (const StrainSearchSpec& spec : specs) {
    try {
      detectors.emplace_back(spec);
    } catch (const InputError& error) {
      throw InputError(spec.labelled(error.what()));
    }
  }
  return detectors;
}

std::optional<std::size_t> ranking_to_give(const Arguments& arguments,
                                           const std::vector<RankingSpec>& rankings,
                                           Faults& faults) {
  if (!arguments.has("rank-by")) return std::nullopt;
  const std::string& label = arguments.value("rank-by");
  const auto found = std::ranges::find(rankings, label, &RankingSpec::name);
  if (found == rankings.end()) {
    throw input_error("--rank-by is {}, but the config has no such [ranking.LABEL]. {}",
                      excerpt(label),
                      rankings.empty() ? "Add it." : suggestion(label, names_of(rankings)));
  }
  if (!found->combining.is_quadrature) {
    faults.warn(fmt::format(
        "the values of [ranking.{}] add in a coincidence, but PyCBC takes them for SNRs: it adds "
        "their squares, and has none below 0.",
        label));
  }
  return static_cast<std::size_t>(found - rankings.begin());
}

}  // namespace

RescoreSetup::RescoreSetup(const Invocation& invocation)
    : config(config_with_bank(invocation, faults)),
      triggers(open_trigger_files(invocation.arguments(), faults)),
      specs(read_rescore_specs(
          config, strain_paths(invocation),
          [&](const StrainFiles& named) { return open_strain(named, invocation.work()); }, files,
          faults)),
      bank(specs.front().bank.table),
      detectors(rescorers_for(specs)),
      rank_by(ranking_to_give(invocation.arguments(), rankings(), faults)),
      writer(detectors.front().layout(), bank, rank_by, config.text(),
             functions_among(files.inputs())) {
  match_detectors(triggers, specs, faults);
  for (const PyCbcTriggerFile& file : triggers) faults.attempt([&] { writer.require_suits(file); });
  faults.throw_if_any();

  const auto has_variation = [](const PyCbcTriggerFile& file) { return file.has("psd_var_val"); };
  if (rankings().empty() || std::ranges::none_of(triggers, has_variation)) return;
  faults.remark(specs.front().strain->psd_variation.has_value()
                    ? "The rankings follow strain.psd_variation, and not the files' psd_var_val."
                    : "The rankings allow for the files' psd_var_val.");
}

}  // namespace gwchi2
