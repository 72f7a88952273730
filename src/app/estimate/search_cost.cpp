#include "app/estimate/search_cost.hpp"

#include <fmt/format.h>

#include "app/estimate/batch_timer.hpp"
#include "core/memory_limits.hpp"
#include "studies/coincidence/background.hpp"
#include "studies/coincidence/injection_search.hpp"

namespace gwchi2 {
namespace {

/// What one detector's first epoch took, and how much more there is.
struct DetectorTimes {
  double conditioning_s = 0;
  double building_s = 0;  ///< its bank, its tests and its filters
  double segments = 0;
  double epochs = 0;
  BatchTimes batches;
  double triggers = 0;  ///< the cells of those batches that hold one
};

class SearchRehearsal {
 public:
  SearchRehearsal(SearchSpecs& specs, const StrainSample& sample, Cost so_far, Rehearsal& rehearsal,
                  Faults& faults)
      : specs_(specs),
        sample_(sample),
        rehearsal_(rehearsal),
        faults_(faults),
        approximant_(rehearsal.interruptible(*specs.detectors.front().bank.approximant)),
        found_{std::move(so_far)},
        search_(filters_, unsaved_),
        times_(specs.detectors.size()) {
    plans_.reserve(specs.detectors.size());
    for (StrainSearchSpec& spec : specs.detectors) {
      try {
        plans_.emplace_back(spec, specs.coincidence ? Kept::rankings : Kept::nothing);
      } catch (const InputError& error) {
        throw InputError(spec.labelled(error.what()));
      }
      filters_.emplace_back(spec, plans_.back());
    }
    if (specs.coincidence) live_.emplace(specs.detectors, plans_, specs.coincidence_test(), faults);
  }

  SearchCost run(const Config& config) && {
    for (std::size_t d = 0; d < filters_.size(); ++d) condition(d);
    take_bank(needs_exact_bank(config) ? INFINITY : 0.45 * rehearsal_.left_s());
    engine_->limit_preparation(0.25 * rehearsal_.left_s());
    for (std::size_t d = 0; d < filters_.size(); ++d) search(d);
    add_segments();
    if (specs_.injections) add_injections();
    cost().memory_bytes += 1e6 * peak_memory_mb() + cost().cache_bytes +
                           engine_->tally().plan_bytes * (1 - searched_share());
    if (live_) add_slides();
    return std::move(found_);
  }

 private:
  Cost& cost() { return found_.cost; }

  [[nodiscard]] double searched_share() const {
    return static_cast<double>(engine_->size()) / static_cast<double>(engine_->templates());
  }

  [[nodiscard]] const StrainSample::Source& source(std::size_t d) const {
    return sample_.sources[sample_.sources.size() - filters_.size() + d];
  }

  void condition(std::size_t d) {
    const SearchPlan& plan = plans_[d];
    const double start_s = rehearsal_.clock_s();
    const ConditionedStrain& strain = filters_[d].condition(0, rehearsal_);
    const double first_s = seconds_in(plan.epochs.front());
    const double whole_s = seconds_in(plan.spans()) * source(d).scale();
    DetectorTimes& times = times_[d];
    times.conditioning_s = (rehearsal_.clock_s() - start_s) * whole_s / first_s;
    times.segments = static_cast<double>(plan.segments.size()) * source(d).scale();
    times.epochs = static_cast<double>(plan.epochs.size());
    if (!source(d).is_cut()) return;
    const double epoch_s = filters_[d].spec().strain->psd_span_s;
    times.epochs = std::max(times.epochs, std::round(whole_s / epoch_s));
    // A whole epoch is held as it is read, filtered and whitened.
    cost().memory_bytes += 3 * sizeof(double) * strain.series.front().rate_hz *
                           std::max(0.0, whole_s / times.epochs - first_s);
  }

  void take_bank(double placing_s) {
    StrainSearchSpec& first = specs_.detectors.front();
    first.bank.approximant = &approximant_;
    const DataSpace space(first.grid, filters_[0].condition(0).curve);
    const BankSample bank = sample_bank(first.bank, space, placing_s, rehearsal_, cost());
    found_.templates = first.bank.table.rows.size();
    found_.is_bank_whole = bank.is_whole;
    engine_.emplace(*first.search.engine, found_.templates, bank, rehearsal_);
    constexpr double samples_searched = 1.5e7;  // of all the templates, in all the detectors
    engine_->set_size(samples_searched / static_cast<double>(space.size() * filters_.size()));
    for (StrainSearchSpec& spec : specs_.detectors) {
      spec.bank.table.rows = first.bank.table.rows;
      spec.search.engine = &engine_->kind();
    }
  }

  void search(std::size_t d) {
    const SearchPlan& plan = plans_[d];
    DetectorTimes& times = times_[d];
    const Batch epoch = plan.batches.front();
    const double start_s = rehearsal_.clock_s();
    search_.prepare({&epoch, 1}, rehearsal_, faults_);
    times.building_s = rehearsal_.clock_s() - start_s;

    const double end_s = rehearsal_.left_s() * (1 - 0.3 / static_cast<double>(filters_.size()));
    for (std::uint64_t first = epoch.first; first < epoch.end(); first += max_lanes) {
      const Batch batch{epoch.population, first,
                        std::min<std::uint64_t>(max_lanes, epoch.end() - first)};
      times.triggers +=
          triggers_among(plan, times.batches.add(search_, batch, rehearsal_, *engine_));
      if (first_costs_.empty()) first_costs_ = preparation_costs();
      if (rehearsal_.left_s() <= end_s) break;
    }
  }

  [[nodiscard]] double triggers_among(const SearchPlan& plan, std::span<const double> rows) const {
    const bool is_ragged = search_.is_ragged(plan.population);
    double count = 0;
    while (!rows.empty()) {
      const std::size_t size = is_ragged ? static_cast<std::size_t>(rows[0]) : plan.width();
      if (is_ragged) rows = rows.subspan(1);
      for (std::size_t at = plan.triggers.snr; at < plan.width(); at += plan.triggers.width())
        count += rows[at] > 0 ? 1 : 0;
      rows = rows.subspan(size);
    }
    return count;
  }

  void add_segments() {
    Cost::Part conditioning{"conditioning the strain", 0, "the first epoch"};
    Cost::Part building{"fitting filters, for each epoch", 0, engine_->text()};
    Cost::Part testing{"preparing the tests, for each epoch", 0, "the templates that triggered"};
    double searching_s = 0;
    double timed = 0;
    cost().result_bytes += 6e4 + 40 * static_cast<double>(found_.templates);
    for (std::size_t d = 0; d < filters_.size(); ++d) {
      const auto& [conditioning_s, building_s, segments, epochs, batches, triggers] = times_[d];
      const SearchPlan& plan = plans_[d];
      const StrainSearchSpec& spec = filters_[d].spec();
      conditioning.cpu_s += conditioning_s;
      building.cpu_s += building_s * epochs;
      searching_s += batches.cpu_s(segments / epochs) * epochs;
      timed += batches.rows();

      // A cell that no template of the sample triggers may have a trigger in the whole bank.
      const double cells = segments * static_cast<double>(plan.cells.size());
      const double share = triggers * segments / batches.rows() / cells;
      const double loudest = cells * (1 - std::pow(1 - share, 1 / searched_share()));
      const Preparation tests =
          preparation_for({loudest / epochs,
                           distinct_among(loudest / epochs, static_cast<double>(found_.templates)),
                           batches.visits(segments / epochs), 1, spec.tests.size()},
                          first_costs_, rehearsal_, *engine_);
      testing.cpu_s += tests.cpu_s * epochs;
      cost().cache_bytes += tests.cache_bytes;

      // Clustering keeps at most every other cell's trigger.
      const double psd_values = spec.strain->psd_segment_s * spec.grid.f_high_hz;
      cost().result_bytes += sizeof(double) * ((epochs + 1) * psd_values +
                                               std::min(loudest, cells / 3) *
                                                   static_cast<double>(plan.triggers.width()));
      cost().journal_bytes += sizeof(double) * batches.values(segments);
    }
    const std::string sample = engine_->text();
    cost().parts.insert(cost().parts.end(), {conditioning,
                                             building,
                                             testing,
                                             {"searching", searching_s,
                                              counted(static_cast<std::size_t>(timed), "segment") +
                                                  (sample.empty() ? "" : ", " + sample)}});
  }

  /// From the number of pairs of triggers that share a template and coincide in some slide.
  void add_slides() {
    constexpr double s_per_event = 2e-6;
    constexpr double bytes_per_listed_event = 80;
    const CoincidenceSpec& spec = specs_.coincidence.value();
    const CoincidenceTest test = specs_.coincidence_test();
    const auto triggers = [&](std::size_t d) {
      return times_[d].batches.visits(times_[d].segments);
    };
    const double passes =
        2 * static_cast<double>(specs_.rankings().size());  // two backgrounds each
    double cpu_s = 0;
    double most_events = 0;
    double listed = 0;
    for (std::size_t index = 0; index < test.sets().size(); ++index) {
      const DetectorSet& set = test.sets()[index];
      if (set.size() > 2) continue;  // three coincide far more seldom
      const double pairs = triggers(set[0]) * triggers(set[1]) /
                           static_cast<double>(found_.templates) * 2 *
                           test.window_s(set[0], set[1]) / spec.slide_s;
      const double events = std::min(pairs, static_cast<double>(spec.max_background));
      const double live_s = seconds_in(live_.value().of_sets[index]) * source(set[0]).scale();
      const double clusters =
          distinct_among(events, live_s / spec.slide_s * live_s / spec.cluster_s);
      cpu_s += passes * s_per_event * (events + triggers(set[0]) + triggers(set[1]));
      most_events = std::max(most_events, events);
      listed += std::min<double>(clusters, SlideBackground::max_listed);
      cost().result_bytes += passes * 2 * sizeof(double) * clusters;
    }
    cost().result_bytes += passes * bytes_per_listed_event * listed;
    cost().memory_bytes += sizeof(CoincidentEvent) * (3 * most_events + passes * listed);
    cost().parts.push_back({"time slides", cpu_s, "the number of triggers"});
  }

  void add_injections() {
    const InjectionSpec& spec = specs_.injections.value();
    InjectionSearch search(specs_, live_.value(), filters_);
    const Batch run = search.batches().front();
    BatchTimes times;
    for (std::uint64_t first = run.first; first < run.end(); first += max_lanes) {
      times.add(search,
                {run.population, first, std::min<std::uint64_t>(max_lanes, run.end() - first)},
                rehearsal_, *engine_);
      if (rehearsal_.left_s() < 1 || times.rows() >= 4 * max_lanes) break;
    }
    // Each epoch is set up again for them, unless it is the only one.
    const auto count = static_cast<double>(spec.count);
    double cpu_s = times.cpu_s(count);
    for (const DetectorTimes& one : times_)
      cpu_s += one.epochs > 1 ? one.conditioning_s + one.building_s * one.epochs : 0;
    cost().parts.push_back(
        {"injections", cpu_s, counted(static_cast<std::size_t>(times.rows()), "injection")});
    cost().result_bytes += sizeof(double) * times.values(count);
    cost().journal_bytes += sizeof(double) * times.values(count);
  }

  SearchSpecs& specs_;
  const StrainSample& sample_;
  Rehearsal& rehearsal_;
  Faults& faults_;
  Approximant approximant_;
  SearchCost found_;
  std::vector<SearchPlan> plans_;
  std::optional<LiveTimes> live_;
  std::optional<EngineSample> engine_;
  SharedWork unsaved_;
  std::deque<EpochFilter> filters_;
  StrainSearch search_;
  std::vector<DetectorTimes> times_;
  std::vector<PreparationCost> first_costs_;
};

}  // namespace

SearchCost search_cost(SearchSpecs& specs, const Config& config, const StrainSample& sample,
                       Cost so_far, Rehearsal& rehearsal, Faults& faults) {
  return SearchRehearsal(specs, sample, std::move(so_far), rehearsal, faults).run(config);
}

}  // namespace gwchi2
