#include <algorithm>

#include "chi2/family.hpp"
#include "chi2/tuned/tuning.hpp"

namespace gwchi2 {
namespace {

Options training_options() {
  return {
      {"population", "", "the glitches to learn from, or else file", Option::Role::verbatim},
      {"signals", "", "the population of signals to let through; by default that of [efficiency]",
       Option::Role::verbatim},
      {"signal_loss", "0.01", "the share of signal triggers that its cut is meant to block"},
      {"trials", "100000", "the number of glitches to train on, and of signals"},
      {"groups", "128", "the most groups of similar templates, which share a fibre; or none"},
  };
}

/// Empty if the config has no signals.
std::string read_signals(OptionReader& keys, const PopulationNames& populations) {
  if (populations.signals.empty() && !keys.has("signals")) return {};
  keys.set_default("signals", populations.default_signals);
  return read_population_name(keys, "signals", "kind cbc", populations.signals);
}

std::optional<std::size_t> read_groups(OptionReader& keys) {
  constexpr std::int64_t max_groups = 2048;
  const std::string text = keys.text("groups");
  if (same_ignoring_case(text, "none")) return {};
  if (!likely_meant(text, {"none"})) return keys.integer("groups", 1, max_groups);
  keys.fault("groups", "that is not a number. Write one from 1 to {}, or none.", max_groups);
  return {};
}

Builder from_fibres(std::shared_ptr<const TunedFibres> fibres) {
  return [fibres = std::move(fibres)](const BuildContext& context) {
    try {
      fibres->require_made_for(context.bank);
    } catch (const InputError& error) {
      throw KeyError("file", "{}", error.what());
    }
    return std::make_unique<TunedTest>(context.bank, context.options, fibres);
  };
}

Builder read(const ParseContext& parse) {
  OptionReader& keys = parse.keys;
  parse.memory = {.bytes_per_template = TunedFibres::bytes_per_template,
                  .working_templates = TunedFibres::fallback_bins};
  std::shared_ptr<const TunedFibres> saved;
  if (keys.one_of({"population", "file"}) == "file") {
    keys.attempt("file", [&] { saved = parse.files.fibres(keys.file("file")); });
    return from_fibres(saved);
  }
  if (!parse.populations) {
    keys.section_fault(
        "cannot be trained here, where no trials run. Run gwchi2 tune on a campaign, and give what "
        "it writes as the key file, in place of population.");
    return {};
  }

  const TuningGoal goal{
      read_population_name(keys, "population", "glitches", parse.populations->glitches),
      read_signals(keys, *parse.populations), keys.number("signal_loss", {1e-4, 0.5}),
      static_cast<std::uint64_t>(keys.integer("trials", 100, 1'000'000)), read_groups(keys)};
  keys.attempt("population",
               [&] { saved = parse.files.fibres({stored_fibres_key(keys.section()), {}}); });
  if (saved) return from_fibres(saved);
  return [goal](const BuildContext& context) {
    return std::make_unique<TunedTest>(context.bank, context.options,
                                       std::make_shared<TunedFibres>(tune(context, goal)));
  };
}

}  // namespace

Family tuned_family() {
  return {.name = "tuned",
          .help = "the directions that let the fewest glitches of a population through",
          .options = training_options() + Options{{"file", "", "the fibres that gwchi2 tune saved",
                                                   Option::Role::verbatim}},
          .read = read,
          .stage = Stage::learnt};
}

}  // namespace gwchi2
