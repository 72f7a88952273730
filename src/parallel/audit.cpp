#include "parallel/audit.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "campaign/trial/trial_runner.hpp"
#include "core/phase.hpp"
#include "core/resources.hpp"
#include "core/text.hpp"
#include "parallel/reduction.hpp"
#include "parallel/stop_signals.hpp"

namespace gwchi2 {
namespace {

/// Short of 2%, since the first trial only estimates the cost of the rest.
constexpr double share_of_cpu = 0.015;
constexpr std::int64_t max_warnings = 10;

/// Points within 1e-5 are tied, and a trial may take two searches.
constexpr double tie = 2e-5;

/// What a trial's searches decide.
struct Measured {
  double snr;
  double norm;  ///< of the injection. With a trigger_snr, it comes from a search of its own.
};

/// One trial, searched by both engines.
struct Comparison {
  Batch trial;
  Measured stored;
  Measured reference;
  double loudness;
  /// The greatest relative difference in what every template's triggers decide: the values under
  /// each ranking, and the weight.
  double ranking_difference = 0;
  bool is_skipped = false;  ///< then the stored SNR is the nearest that is not above the threshold

  [[nodiscard]] double snr_difference() const { return std::abs(stored.snr - reference.snr); }

  /// By how much the stored injection misses its trigger_snr.
  [[nodiscard]] double loudness_difference() const {
    if (stored.norm == reference.norm) return 0;
    return reference.norm > 0 ? loudness * std::abs(stored.norm / reference.norm - 1) : loudness;
  }

  [[nodiscard]] bool has_wrong_norm() const { return !(loudness_difference() <= tie * loudness); }

  /// Far from a noise-free transient, all that is left of it is rounding.
  [[nodiscard]] bool has_wrong_snr() const {
    return !(snr_difference() <= tie * reference.snr + 1e-6 * loudness);
  }

  /// A norm that is out by a tie moves every chi^2 by twice that, and a ranking by a few times
  /// more.
  [[nodiscard]] bool has_wrong_ranking() const { return !(ranking_difference <= 10 * tie); }

  [[nodiscard]] bool is_miss() const {
    return has_wrong_norm() || has_wrong_snr() || has_wrong_ranking();
  }
};

double ranking_difference(const Rankings& rankings, const RowLayout& layout, Row stored,
                          const Outcome& reference) {
  const auto between = [](double a, double b, double min_scale) -> double {
    if (a == b) return 0;
    if (std::isinf(a) || std::isinf(b)) return 1;
    return std::abs(a - b) / std::max({std::abs(a), std::abs(b), min_scale});
  };
  double greatest = between(layout.weight(stored), reference.weight, 0);
  for (std::size_t i = 0; i < reference.rankings.size(); ++i) {
    const RankingOutcome& best = reference.rankings[i];
    // A logarithm of likelihoods is a difference of terms as large as the SNR's square.
    const double scale = 1 + (rankings.all[i].ranking.of_data ? reference.trigger.power() : 0);
    greatest = std::max({greatest, between(layout.ranking_value(stored, i), best.value, scale),
                         between(layout.counted_value(stored, i), best.counted_value, scale)});
  }
  return greatest;
}

/// A trial with a trigger_snr, and the share of its injection's norm that the bank sees.
struct ScaledTrial {
  Batch trial;
  double share_seen;  ///< 0 if nothing was injected
};

/// The trial whose injection the bank sees least of. There, screening is least accurate, and a miss
/// leaves nothing injected. Adds a warning for each population that has such empty trials.
std::optional<Batch> least_seen_trial(const World& world, const CampaignSpec& spec,
                                      SharedRows& rows, std::span<const Batch> searched,
                                      std::vector<std::string>& warnings) {
  std::vector<ScaledTrial> least;  // this rank's, if it has any
  for (const Batch& trials : searched) {
    const Population& population = spec.populations[trials.population];
    if (!population.prior.scaled_by_trigger) continue;
    const RowLayout layout(spec, trials.population);
    std::vector<std::uint64_t> empty{0};
    rows.visit(trials.population, [&](std::uint64_t trial, Row row) {
      if (layout.loudness(row) == 0) return;
      const double norm = layout.injected_snr(row);
      const ScaledTrial one{{trials.population, trial, 1},
                            norm > 0 ? layout.loudness(row) / norm : 0};
      if (!(norm > 0)) ++empty[0];
      if (least.empty() || one.share_seen < least[0].share_seen) least = {one};
    });
    rows.sum(empty);
    if (empty[0] == 0) continue;
    warnings.push_back(fmt::format(
        "Warning: nothing was injected in {} of the {} of {}: the search for trigger_snr found no "
        "template that sees the injection. Keep its priors within the templates' band, or set snr "
        "instead.",
        empty[0], counted(trials.count, "trial"), population.name()));
  }
  least = world.gathered(least);
  if (least.empty()) return std::nullopt;
  return std::ranges::min(least, {}, &ScaledTrial::share_seen).trial;
}

/// The trials that the fast engine has searched: for their triggers, or just for their norms.
std::vector<Batch> searched_by_fast_engine(const CampaignSpec& spec, std::span<const Batch> quota) {
  std::vector<Batch> searched;
  if (spec.search.engine->is_brute_force) return searched;
  std::ranges::copy_if(quota, std::back_inserter(searched), [&](const Batch& trials) {
    const Population& population = spec.populations[trials.population];
    return trials.count > 0 && (!population.fixed_template || population.prior.scaled_by_trigger);
  });
  return searched;
}

/// The order in which trials are audited. The populations take turns, and each counts from its end,
/// where an extended campaign has its new trials.
class Sample {
 public:
  /// `first` goes before the others, if there is one.
  Sample(std::vector<Batch> searched, std::optional<Batch> first)
      : searched_(std::move(searched)), first_(first.value_or(in_order(0))) {}

  /// The most trials that it can have.
  [[nodiscard]] std::uint64_t size() const {
    return searched_.size() * std::ranges::min(searched_, {}, &Batch::count).count;
  }

  [[nodiscard]] Batch at(std::uint64_t turn) const {
    if (turn == 0) return first_;
    // The first trial's own turn goes to the trial that it displaced.
    const Batch trial = in_order(turn);
    return trial.population == first_.population && trial.first == first_.first ? in_order(0)
                                                                                : trial;
  }

 private:
  [[nodiscard]] Batch in_order(std::uint64_t turn) const {
    const Batch& trials = searched_[turn % searched_.size()];
    return {trials.population, trials.end() - 1 - turn / searched_.size(), 1};
  }

  std::vector<Batch> searched_;
  Batch first_;
};

class Auditor {
 public:
  Auditor(const Campaign& campaign, const RowStore& store) : campaign_(&campaign), store_(&store) {}

  [[nodiscard]] Comparison compare(const Batch& trial) {
    const RowLayout layout(campaign_->spec(), trial.population);
    const std::vector<double> row = store_->rows(trial, layout);
    if (!runner_) runner_.emplace(*campaign_, alone_, reference_engine_kind());
    const Outcome outcome = runner_->searched(trial).front();
    const bool is_skipped = layout.is_skipped(row);
    const double max_skipped = campaign_->spec().search.snr_threshold;
    return {trial,
            {is_skipped ? std::min(max_skipped, outcome.trigger.snr()) : RowLayout::snr(row),
             layout.injected_snr(row)},
            {outcome.trigger.snr(), outcome.injected_snr},
            layout.loudness(row),
            ranking_difference(campaign_->spec().rankings, layout, row, outcome),
            is_skipped};
  }

 private:
  const Campaign* campaign_;
  const RowStore* store_;
  SharedWork alone_;
  std::optional<TrialRunner> runner_;
};

void note(const CampaignSpec& spec, const Comparison& one, AuditFindings& findings) {
  findings.audit +=
      {1, one.is_miss() ? 1 : 0, std::max(one.snr_difference(), one.loudness_difference())};
  if (!one.is_miss() || findings.audit.misses > max_warnings) return;
  const auto warn = [&](std::string_view what, double Measured::* value) {
    findings.warnings.push_back(
        fmt::format("Warning: trial {} of {} has {} {:.7g}, but the reference engine finds {:.7g}.",
                    one.trial.first, spec.populations[one.trial.population].name(), what,
                    one.stored.*value, one.reference.*value));
  };
  if (one.has_wrong_norm()) warn("an injection of norm", &Measured::norm);
  if (one.has_wrong_snr())
    warn(one.is_skipped ? "been skipped as below SNR" : "SNR", &Measured::snr);
  if (!one.has_wrong_ranking()) return;
  findings.warnings.push_back(fmt::format(
      "Warning: trial {} of {} has a ranking or a weight that differs from the reference engine's "
      "by {:.2g} of itself.",
      one.trial.first, spec.populations[one.trial.population].name(), one.ranking_difference));
}

}  // namespace

AuditFindings audit_sample(const World& world, const Campaign& campaign, const RowStore& store,
                           std::span<const Batch> quota, double trials_cpu_s) {
  const CampaignSpec& spec = campaign.spec();
  const std::vector<Batch> searched = searched_by_fast_engine(spec, quota);
  if (searched.empty()) return {};

  AuditFindings findings;
  const double start_s = thread_cpu_s();
  Reduction rows(world, spec, store, quota);
  const Sample sample(searched, least_seen_trial(world, spec, rows, searched, findings.warnings));

  // If any trial takes two searches, the first does.
  const double first_start_s = thread_cpu_s();
  Auditor auditor(campaign, store);
  std::vector<Comparison> own;
  world.on_root([&] { own.push_back(auditor.compare(sample.at(0))); });
  const double each_s = world.greatest(thread_cpu_s() - first_start_s);
  const auto turns = static_cast<std::uint64_t>(
      std::min(share_of_cpu * trials_cpu_s / each_s, static_cast<double>(sample.size())));

  const auto ranks = static_cast<std::uint64_t>(world.size());
  world.together([&] {
    const Phase phase("Auditing");
    TaskCounter counter("trials", turns);
    for (auto turn = ranks - static_cast<std::uint64_t>(world.rank());
         turn < turns && !stop_was_asked(); turn += ranks) {
      own.push_back(auditor.compare(sample.at(turn)));
      counter.set_done(turn);
    }
  });
  stop_if_asked(world);

  findings.cpu_s = world.sum(thread_cpu_s() - start_s);
  for (const Comparison& one : world.gathered(own)) note(spec, one, findings);
  return findings;
}

std::vector<std::string> audit_text(const Audit& audit) {
  if (audit.trials == 0) return {};
  if (audit.misses == 0) {
    return {fmt::format("Audited {} against the reference engine: no misses.",
                        counted(audit.trials, "trial"))};
  }
  return {
      fmt::format("WARNING: THE FAST ENGINE MISSED THE LOUDEST POINT in {} of {} audited trials, "
                  "by up to {:.2g} in SNR. Do not rely on this result: run it with "
                  "--search.engine=reference, and report the config as a bug.",
                  audit.misses, audit.trials, audit.greatest_difference)};
}

}  // namespace gwchi2
