#include <fmt/ranges.h>

#include "app/command.hpp"
#include "app/console.hpp"
#include "campaign/spec.hpp"
#include "model/lal_waveform.hpp"
#include "numeric/simd/simd.hpp"
#include "space/design_curves.hpp"

namespace gwchi2 {
namespace {

void print_keys(std::string_view title, const Options& options) {
  std::vector<std::vector<std::string>> rows;
  for (const auto& [name, default_value, help, role] : options) {
    rows.push_back({fmt::format("  {}", name),
                    default_value.empty() ? std::string(help)
                                          : fmt::format("{} (default: {})", help, default_value)});
  }
  print_out("{}\n{}\n", title, table_text(rows));
}

template <class Registry>
void print_names(std::string_view title, const Registry& registry) {
  Options entries;
  for (const auto& entry : registry) entries.push_back({entry.name, "", entry.help});
  print_keys(title, entries);
}

void list(const Invocation& /*invocation*/) {
  for (const SectionKind& section : section_kinds()) {
    if (!section.is_labelled) print_keys(fmt::format("[{}]", section.name), section.options);
  }
  print_keys(
      fmt::format("[detector.NAME], for a network of {}", fmt::join(names_of(detectors()), ", ")),
      detector_options());

  print_keys("[population.NAME]", population_options() + injection_options() +
                                      network_options(InjectionKind::Role::glitch));
  for (const InjectionKind& kind : injection_kinds())
    print_keys(fmt::format("kind = {}: {}", kind.name, kind.help), kind.keys());
  print_keys("[chi2.LABEL]", shared_test_options());
  for (const Family& family : families())
    print_keys(fmt::format("family = {}: {}", family.name, family.help), family.options);
  print_keys("[ranking.LABEL]", shared_ranking_options());
  for (const RankingKind& kind : ranking_kinds())
    print_keys(fmt::format("statistic = {}: {}", kind.name, kind.help), kind.options);

  print_names("Noise curves", design_curves());
  print_names("Approximants", approximants());
  if (has_lal())
    print_out("From LALSimulation: {}\n\n", fmt::join(names_of(lal_approximants()), ", "));
  print_names("Engines", engine_kinds());
  print_out("Instruction sets on this CPU: {}\n",
            fmt::join(simd_names(available_simd_targets()), ", "));
}

}  // namespace

Command list_command() {
  return {
      {"list",
       "Lists every config key, population kind, chi^2 family, ranking, noise curve and waveform.",
       "",
       {}},
      list};
}

}  // namespace gwchi2
