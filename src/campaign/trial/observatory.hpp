#pragma once

#include <map>

#include "campaign/trial/outcome.hpp"
#include "chi2/statistic.hpp"

namespace gwchi2 {

/// One template's trigger, with all that any ranking makes of it.
struct TriggerRecord {
  Trigger trigger;
  bool is_counted;
  std::vector<Chi2> chi2;  ///< of the config's tests, and then of the rankings' own
  std::vector<double> rankings;
  std::size_t detector = 0;  ///< in a coincident campaign
};

/// One trial in full, for gwchi2 replay. The vectors are whitened, and at the trigger's time.
struct Replay {
  Outcome outcome;
  Vector data;  ///< over the whole band
  Vector unit_template;
  std::map<std::size_t, std::vector<Vector>> fibres;  ///< the orthonormal basis, by test
  std::vector<Vector> signal_space;                   ///< in a network, its orthonormal basis
  std::vector<TriggerRecord> triggers;  ///< if there are rankings; by detector, template and time
};

/// The steps of a trial that depend on the detectors. It holds the data of one batch of trials at a
/// time, and a thread needs its own. TrialRunner puts the steps in order.
class BatchSearch {
 public:
  virtual ~BatchSearch() = default;

  /// Loads the trials' injections without noise, each scaled so that the part which the bank sees
  /// has norm 1. Multiplies each injected_snr by the norm that the whole injection then has.
  virtual void load_unit_injections(const Population& population, std::span<Outcome> outcomes) = 0;
  /// Loads the trials' data: their noise, plus their injections at injected_snr.
  virtual void load(const Population& population, std::span<Outcome> outcomes) = 0;

  /// The loudest point of each trial that is loaded. Call this or measure() once for each load.
  /// A trial with no point above `min_snr` may get any of its points.
  [[nodiscard]] virtual std::vector<Trigger> loudest(Window window, double min_snr) = 0;
  /// No search, but each trial's SNR at one point.
  [[nodiscard]] virtual std::vector<Trigger> measure(std::size_t template_index,
                                                     std::int64_t sample) = 0;

  /// Gives each loaded trial its trigger, by one of those two, and its best under each ranking.
  /// `min_snr` is as above, and at most the threshold.
  virtual void search(const CampaignSpec& spec, const Population& population,
                      std::span<Outcome> outcomes, double min_snr) {
    const auto middle = static_cast<std::int64_t>(spec.data.space.time_samples() / 2);
    const std::vector<Trigger> triggers = population.fixed_template
                                              ? measure(*population.fixed_template, middle)
                                              : loudest(spec.search.window, min_snr);
    for (std::size_t i = 0; i < outcomes.size(); ++i) outcomes[i].trigger = triggers[i];
  }

  /// Completes the outcome of the batch's trial `index` with every test at its trigger.
  virtual void run_tests(std::size_t index, Outcome& outcome) = 0;
  /// In place of run_tests(), for a batch of one trial.
  [[nodiscard]] virtual Replay replay(const Population& population, Outcome outcome) = 0;

  /// The CPU time that went into preparing the tests for templates.
  [[nodiscard]] virtual double setup_cpu_s() const = 0;
};

/// A campaign's detectors, with its tests built for them: a SingleDetector, a CoherentNetwork or a
/// CoincidentNetwork.
class Observatory {
 public:
  virtual ~Observatory() = default;

  /// The observatory and the work must outlive it.
  [[nodiscard]] virtual std::unique_ptr<BatchSearch> make_search(const EngineKind& engine,
                                                                 SharedWork& work) const = 0;

  /// What the config's test number `test` has learnt. Null unless its family is tuned.
  [[nodiscard]] virtual const TunedFibres* tuned_fibres(std::size_t test) const = 0;
  /// In the order of the spec's, and built for the bank. A coherent network has none.
  [[nodiscard]] virtual std::span<const Ranking> rankings() const { return {}; }
};

}  // namespace gwchi2
