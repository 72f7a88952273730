#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "app/console.hpp"
#include "app/setup.hpp"
#include "app/slicing.hpp"
#include "core/version.hpp"
#include "io/output/replay_file.hpp"
#include "parallel/memory.hpp"

namespace gwchi2 {
namespace {

Batch chosen_trial(const Arguments& arguments, const CampaignSpec& spec,
                   const ResultReader& result) {
  const std::string& name = arguments.value("population");
  std::vector<std::string_view> names;
  names.reserve(spec.populations.size());
  for (const Population& population : spec.populations) names.emplace_back(population.name());
  const auto found = std::ranges::find(names, name);
  if (found == names.end()) {
    throw input_error("--population is {}, but the result has none of that name. {}", excerpt(name),
                      suggestion(name, names));
  }

  const Batch held = result.trials().at(static_cast<std::size_t>(found - names.begin()));
  const std::uint64_t trial = arguments.count("trial", std::uint64_t{1} << 53U);
  if (trial >= held.first && trial < held.end()) return {held.population, trial, 1};
  throw input_error(
      "--trial is {}, but the result holds {} trials of {}, numbered from {}. Choose one of those.",
      trial, held.count, name, held.first);
}

/// The few best triggers under each ranking.
std::string rankings_text(const CampaignSpec& spec, std::vector<TriggerRecord> triggers) {
  constexpr std::size_t shown = 3;
  if (spec.rankings.all.empty()) return "";
  if (triggers.empty()) return "No template has a trigger above the threshold.\n";
  std::vector<std::vector<std::string>> table{
      {"ranking", "value", "SNR", "template", "time in s", "counts"}};
  if (spec.coincidence) table.back().emplace_back("detector");
  for (std::size_t ranking = 0; ranking < spec.rankings.all.size(); ++ranking) {
    std::ranges::sort(triggers, [&](const TriggerRecord& a, const TriggerRecord& b) {
      const double first = a.rankings[ranking];
      return first == b.rankings[ranking] ? a.trigger.beats(b.trigger)
                                          : first > b.rankings[ranking];
    });
    for (std::size_t i = 0; i < std::min(shown, triggers.size()); ++i) {
      const auto& [trigger, is_counted, chi2, values, detector] = triggers[i];
      if (i > 0 && spec.rankings.all[ranking].ranking.of_data) break;  // only the loudest has one
      table.push_back({i == 0 ? spec.rankings.all[ranking].name : "",
                       fmt::format("{:#.6g}", values[ranking]),
                       fmt::format("{:.4f}", trigger.snr()), fmt::to_string(trigger.template_index),
                       fmt::format("{:.5f}", time_of(spec.data.space.grid(), trigger.sample)),
                       is_counted ? "yes" : "no: noise"});
      if (spec.coincidence) table.back().emplace_back(spec.data.network->name(detector));
    }
  }
  return fmt::format("It has {}. The best under each ranking:\n\n{}",
                     counted(triggers.size(), "trigger"), table_text(table));
}

void replay(const Invocation& invocation) {
  const World& world = invocation.world();

  const ResultReader result = world.together([&] { return ResultReader(invocation.operand()); });
  world.on_root([&] {
    if (is_quick_to_verify(result.path())) result.verify();
  });
  Setup setup = world.together([&] { return Setup::recall(result, invocation.arguments()); });
  const Batch trial =
      world.together([&] { return chosen_trial(invocation.arguments(), setup.spec, result); });
  const bool is_replay =
      world.from_root([&] { return replay_format.is_of(invocation.output()).value_or(false); });
  const Output output(world, invocation.output(),
                      is_replay ? IfPresent::replace : invocation.if_present());
  agree_on_simd(world, result.simd_target());
  Slicing slicing(invocation, setup.spec);
  slicing.apply_to(setup.spec);
  require_memory(world, setup.spec, slicing.slices());
  const auto campaign = build_campaign(world, std::move(setup.spec), invocation.work());
  TrialRunner runner(*campaign, invocation.work());

  std::string summary;
  output.write_on_root([&](const std::filesystem::path& draft) {
    const Replay replayed = runner.replay(trial.population, trial.first);
    std::vector<double> row;
    const RowLayout layout(campaign->spec(), trial.population);
    Outcome as_stored = replayed.outcome;
    skip_if_below_threshold(campaign->spec(), trial.population, as_stored);
    layout.append(as_stored, row);
    const std::vector<double> stored = result.rows(trial, layout);
    row.resize(stored.size());
    const auto is_same = [](double a, double b) {
      return a == b || (std::isnan(a) && std::isnan(b));
    };
    if (!std::ranges::equal(row, stored, is_same)) {
      say(world,
          "Warning: the replay differs from the stored row, which commit {} made. This is commit "
          "{}.",
          result.commit(), program_commit());
    }
    write_replay(draft, campaign->spec(), trial, replayed);
    summary = fmt::format("Wrote {}: SNR {:.4f} in template {}.\n", output.path().string(),
                          replayed.outcome.trigger.snr(), replayed.outcome.trigger.template_index);
    if (as_stored.is_skipped)
      summary += "That is not above the threshold, so the run skipped it.\n";
    summary += rankings_text(campaign->spec(), replayed.triggers);
  });
  print_out("{}", summary);
}

}  // namespace

Command replay_command() {
  return {{"replay",
           "Runs one trial of a result again, and writes its data, template, fibres and ranked "
           "triggers.",
           "RESULT",
           {{"population", "NAME", "the trial's population", Flag::Use::required},
            {"trial", "N", "its number, from 0", Flag::Use::required},
            output_flag,
            slices_flag,
            run_python_flag,
            {"force", "", "replace the output even if it is not an earlier replay"}}},
          replay,
          Command::Runs::on_all_ranks};
}

}  // namespace gwchi2
