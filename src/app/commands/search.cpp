#include "app/attempt.hpp"
#include "app/console.hpp"
#include "app/search_summary.hpp"
#include "core/phase.hpp"
#include "studies/coincidence/injection_search.hpp"

namespace gwchi2 {
namespace {

/// The steps of one attempt at a search. Every rank makes the same calls.
class SearchRun {
 public:
  /// The arguments must outlive it.
  SearchRun(const Invocation& invocation, SearchSetup& setup, Attempt& attempt)
      : invocation_(invocation),
        world_(invocation.world()),
        shared_(invocation.work()),
        setup_(setup),
        attempt_(attempt),
        search_(filters_, attempt.work()) {
    for (std::size_t d = 0; d < setup.plans.size(); ++d)
      filters_.emplace_back(setup.specs.detectors[d], setup.plans[d]);
  }

  /// Writes the outputs, and returns the summary.
  std::string finish(std::span<const Output> for_pycbc) {
    place_bank();
    std::vector<double> injections;
    const RowStore store = search_all(injections);
    std::vector<SearchRows> rows;
    std::vector<TriggerReduction> triggers;
    triggers.reserve(filters_.size());
    for (const EpochFilter& filter : filters_)
      triggers.emplace_back(world_, filter.spec(), rows.emplace_back(filter.plan(), store));

    std::optional<CoincidenceFindings> findings;
    std::optional<CoincidenceContents> coincidences;
    if (setup_.live) {
      say(world_, "Finding coincidences and their background.");
      // Each ranking has its zero lag, and two backgrounds of a few passes for each set.
      const std::size_t passes =
          setup_.specs.rankings().size() * (1 + 6 * setup_.live->of_sets.size());
      const Phase phase("Searching the time slides", {{.lists = passes}});
      findings.emplace(setup_.specs, *setup_.live, JournalArchive(rows), std::move(injections),
                       shared_);
      coincidences.emplace(setup_.specs, *setup_.live, *findings);
    }
    SearchContents contents{setup_.config.text(), functions_among(setup_.files.inputs())};
    for (std::size_t d = 0; d < filters_.size(); ++d) {
      std::vector<double> shown;
      if (triggers[d].count() > 0)
        shown = findings ? findings->times_to_show(d) : std::vector{triggers[d].loudest_gps()};
      contents.detectors.push_back(contents_of(filters_[d], triggers[d].count(), shown));
    }
    write(contents, triggers, coincidences, for_pycbc);
    return coincidences ? coincidence_summary(*coincidences)
                        : trigger_summary(filters_[0].spec(), filters_[0].plan(), triggers[0]);
  }

 private:
  /// Each is printed as soon as the root knows of it, and once.
  void printing_new_remarks(const std::function<void()>& step) {
    const std::vector<std::string>& remarks = setup_.faults.remarks();
    const auto printed = std::ssize(remarks);
    step();
    say(world_, {remarks.begin() + printed, remarks.end()});
  }

  /// In the first detector's first noise, if it must be placed.
  void place_bank() {
    StrainSearchSpec& first = setup_.specs.detectors.front();
    attempt_.load_or_place_bank(
        first.bank, [&] { return DataSpace(first.grid, filters_[0].condition(0, shared_).curve); });
    for (StrainSearchSpec& other : std::span(setup_.specs.detectors).subspan(1))
      other.bank.table.rows = first.bank.table.rows;
  }

  /// Searches the segments that are not yet on disk, and then does the same for the injections.
  RowStore search_all(std::vector<double>& injections) {
    std::vector<Batch> segments;
    for (const SearchPlan& plan : setup_.plans)
      segments.insert(segments.end(), plan.batches.begin(), plan.batches.end());
    RowStore store = attempt_.complete(
        segments, [&](const RowStore& /*store*/, std::span<const Batch> missing) -> RowMaker& {
          printing_new_remarks(
              [&] { world_.together([&] { search_.prepare(missing, shared_, setup_.faults); }); });
          return search_;
        });
    const std::optional<InjectionSpec>& spec = setup_.specs.injections;
    if (!spec) return store;

    InjectionSearch search(setup_.specs, *setup_.live, filters_);
    // Progress goes on from the segments, since each injection has a segment of its own.
    std::ranges::copy(search.batches(), std::back_inserter(segments));
    store = attempt_.complete(
        segments, [&](const RowStore& /*store*/, std::span<const Batch> missing) -> RowMaker& {
          say(world_, "Searching for {}.", counted(trials_in(missing), "injection"));
          return search;
        });
    injections = world_.together([&] {
      return store.rows({InjectionSearch::population, 0, spec->count}, spec->layout->width());
    });
    return store;
  }

  DetectorContents contents_of(EpochFilter& filter, std::uint64_t triggers,
                               const std::vector<double>& shown_gps) {
    DetectorContents contents{
        filter.spec(), filter.plan(), triggers,
        shared_.brief_results(filter.plan().epochs.size(),
                              [&](std::size_t epoch) { return search_.record(filter, epoch); }),
        shared_.brief_results(shown_gps.size(), [&](std::size_t index) {
          return filter.whitened_around(shown_gps[index]);
        })};
    printing_new_remarks([&] {
      for (const EpochRecord& epoch : contents.epochs) {
        for (const std::string& warning : epoch.warnings)
          setup_.faults.warn(filter.spec().labelled(warning));
      }
    });
    return contents;
  }

  void write(const SearchContents& contents, std::span<const TriggerReduction> triggers,
             const std::optional<CoincidenceContents>& coincidences,
             std::span<const Output> for_pycbc) {
    const OutputClaim& claim = attempt_.claim();
    // After the note, a file at any of the paths would be taken for this search's own.
    claim.require_free();
    for (const Output& output : for_pycbc) output.require_free();
    world_.on_root(
        [&] { claim.folder().set_note(notes::writing, pycbc_output(invocation_).string()); });
    for (std::size_t d = 0; d < for_pycbc.size(); ++d) {
      // Every attempt has the same draft, so one that is killed leaves nothing for good.
      for_pycbc[d].write_from_journals(
          fmt::format("{}.{:.8}.tmp", for_pycbc[d].path().string(), setup_.identity.fingerprint()),
          [&](const std::filesystem::path& draft) {
            triggers[d].write_for_pycbc(draft, contents.detectors[d]);
          });
    }
    claim.write([&](const std::filesystem::path& draft) {
      write_search(world_, draft, contents, triggers, coincidences);
    });
    say_written(world_, claim.output());
  }

  const Invocation& invocation_;
  const World& world_;
  SharedWork& shared_;  // it saves nothing, since an epoch is quick to set up
  SearchSetup& setup_;
  Attempt& attempt_;
  std::deque<EpochFilter> filters_;  // by detector
  StrainSearch search_;
};

void search(const Invocation& invocation) {
  const World& world = invocation.world();
  world.on_root([&] { SearchSetup::require_output(invocation, invocation.output()); });
  std::optional<SearchSetup> setup;
  world.together([&] {
    const StopDeadline deadline(world);
    setup.emplace(invocation, invocation.work());
  });
  world.on_root([&] {
    setup->require_pycbc_outputs(invocation, search_command().usage, invocation.output());
  });
  std::vector<Output> for_pycbc;
  for (const std::filesystem::path& path : setup->pycbc_outputs(invocation)) {
    const IfPresent if_present = world.from_root(
        [&] { return if_pycbc_output_present(invocation, invocation.output(), path); });
    for_pycbc.emplace_back(world, path, if_present, "pycbc-output");
  }
  for (std::size_t d = 0; d < setup->plans.size(); ++d)
    say(world, gaps_of(setup->specs.detectors[d], setup->plans[d]));
  say(world, setup->faults.remarks());
  if (setup->live) say(world, "{}", live_time_text(setup->specs, *setup->live));
  Attempt::run(invocation, setup->identity, [&](Attempt& attempt) {
    return SearchRun(invocation, *setup, attempt).finish(for_pycbc);
  });
}

}  // namespace

Command search_command() {
  return {{"search",
           "Filters strain with the config's bank, and gives each trigger every chi^2 and "
           "ranking.\n"
           "With two or three detectors it also finds coincidences and their false-alarm rates.\n"
           "The same command continues one that was stopped, on any number of ranks.",
           "CONFIG",
           {{"strain", "FILE...", "the strain of one to three detectors", Flag::Use::required},
            output_flag,
            pycbc_output_flag,
            {"force", "", "replace the outputs, and discard the segments of another search"}}},
          search,
          Command::Runs::resumably};
}

}  // namespace gwchi2
