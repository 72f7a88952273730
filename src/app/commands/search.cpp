#include "app/attempt.hpp"
#include "app/console.hpp"
#include "app/search_setup.hpp"
#include "parallel/trigger_reduction.hpp"

namespace gwchi2 {
namespace {

/// Such as "18.51, 12, +0.002": the best trigger of a cluster, and its time from the loudest.
std::string ranked_text(Row trigger, const TriggerLayout& layout, TriggerLayout::OfRanking ranked) {
  if (trigger[ranked.template_index] < 0) return "none";
  return fmt::format("{:.2f}, {}, {:+.3f}", trigger[ranked.value], trigger[ranked.template_index],
                     trigger[ranked.gps] - trigger[layout.gps]);
}

std::string summary_text(const SearchSetup& setup, const TriggerReduction& triggers) {
  const TriggerLayout& layout = setup.plan.triggers;
  std::vector<std::vector<std::string>> rows{{"GPS time", "SNR", "template"}};
  for (const RankingSpec& ranking : setup.spec.rankings.all)
    rows[0].push_back(ranking.name + ": value, row, lag in s");
  for (const TestSpec& test : setup.spec.tests)
    rows[0].push_back(test.label() + ": chi^2/dof, newsnr");
  for (const Row one : triggers.best()) {
    const BankRow& row =
        setup.spec.bank.table.rows[static_cast<std::size_t>(one[layout.template_index])];
    rows.push_back({fmt::format("{:.4f}", one[layout.gps]), fmt::format("{:.2f}", one[layout.snr]),
                    row.binary.text()});
    for (const auto ranked : layout.rankings)
      rows.back().push_back(ranked_text(one, layout, ranked));
    for (const auto [value, dof, newsnr] : layout.tests)
      rows.back().push_back(
          fmt::format("{:.2f}, {:.2f}", one[value] / std::max(one[dof], 1.0), one[newsnr]));
  }
  return fmt::format("Triggers above SNR {} in {} s: {}\n{}", setup.spec.search.snr_threshold,
                     seconds_in(setup.plan.spans()), triggers.count(),
                     triggers.count() == 0 ? "" : "\n" + table_text(rows));
}

/// Writes the outputs, and returns the summary.
std::string finish(const Invocation& invocation, SearchSetup& setup, Attempt& attempt,
                   const std::optional<Output>& for_pycbc) {
  const World& world = invocation.world();
  SharedWork& shared = invocation.work();  // it saves nothing, since an epoch is quick to set up
  StrainSearch search(setup.spec, setup.plan, attempt.work());
  attempt.load_or_place_bank(
      setup.spec.bank, [&] { return DataSpace(setup.spec.grid, search.condition(0, shared)); });
  // Each is printed as soon as the root knows of it, and once.
  Faults& faults = setup.faults;
  const auto printing_new_remarks = [&](const auto& step) {
    const auto printed = std::ssize(faults.remarks());
    step();
    say(world, {faults.remarks().begin() + printed, faults.remarks().end()});
  };
  const auto prepare = [&](const RowStore& /*store*/, std::span<const Batch> missing) -> RowMaker& {
    // All ranks set up the first unfinished epoch together. A short search has no other.
    const std::size_t epoch = setup.plan.segments[missing.front().first].epoch;
    printing_new_remarks([&] { world.together([&] { search.prepare(epoch, shared, faults); }); });
    return search;
  };
  const RowStore store = attempt.complete(setup.plan.batches, prepare);

  const TriggerReduction triggers(world, setup.spec, setup.plan, store);
  std::vector<EpochRecord> epochs = shared.results(
      "epochs", setup.plan.epochs.size(), [&](std::size_t epoch) { return search.record(epoch); });
  printing_new_remarks([&] {
    for (const EpochRecord& epoch : epochs) {
      for (const std::string& warning : epoch.warnings) faults.warn(warning);
    }
  });
  const SearchContents contents{
      setup.spec,
      setup.plan,
      setup.config.text(),
      triggers.count(),
      std::move(epochs),
      world.from_root([&] {
        return triggers.count() > 0 ? search.whitened_around(triggers.loudest_gps()) : TimeSeries();
      })};

  const OutputClaim& claim = attempt.claim();
  // After the note, a file at either path would be taken for this search's own.
  claim.require_free();
  if (for_pycbc) for_pycbc->require_free();
  world.on_root(
      [&] { claim.folder().set_note(notes::writing, pycbc_output(invocation).string()); });
  if (for_pycbc) {
    // Every attempt has the same draft, so one that is killed leaves nothing for good.
    for_pycbc->write_from_journals(
        fmt::format("{}.{:.8}.tmp", for_pycbc->path().string(), setup.identity.fingerprint()),
        [&](const std::filesystem::path& draft) { triggers.write_for_pycbc(draft, contents); });
  }
  claim.write([&](const std::filesystem::path& draft) { triggers.write(draft, contents); });
  say_written(world, claim.output());
  return summary_text(setup, triggers);
}

void search(const Invocation& invocation) {
  const World& world = invocation.world();
  world.on_root([&] { SearchSetup::require_outputs(invocation, invocation.output()); });
  std::optional<Output> for_pycbc;
  if (const std::filesystem::path path = pycbc_output(invocation); !path.empty()) {
    const IfPresent if_present =
        world.from_root([&] { return if_pycbc_output_present(invocation, invocation.output()); });
    for_pycbc.emplace(world, path, if_present, "pycbc-output");
  }
  std::optional<SearchSetup> setup;
  world.together([&] {
    const StopDeadline deadline(world);
    setup.emplace(invocation, invocation.work());
  });
  say(world, setup->spec.source->summary().gaps);
  say(world, setup->faults.remarks());
  Attempt::run(invocation, setup->identity,
               [&](Attempt& attempt) { return finish(invocation, *setup, attempt, for_pycbc); });
}

}  // namespace

Command search_command() {
  return {{"search",
           "Filters strain with the config's bank, and gives each trigger every chi^2 and "
           "ranking.\n"
           "The same command continues one that was stopped, on any number of ranks.",
           "CONFIG",
           {{"strain", "FILE...", "one detector's strain", Flag::Use::required},
            output_flag,
            pycbc_output_flag,
            {"force", "", "replace the outputs, and discard the segments of another search"}}},
          search,
          Command::Runs::resumably};
}

}  // namespace gwchi2
