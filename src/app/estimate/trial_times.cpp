#include "app/estimate/trial_times.hpp"

#include <fmt/format.h>

#include "app/estimate/batch_timer.hpp"
#include "campaign/trial/trial_runner.hpp"
#include "space/gaussian_noise.hpp"

namespace gwchi2 {
namespace {

class TrialTimer {
 public:
  TrialTimer(const Campaign& campaign, Rehearsal& rehearsal, EngineSample& engine)
      : campaign_(campaign),
        populations_(campaign.spec().populations),
        rehearsal_(rehearsal),
        engine_(engine),
        has_sky_grid_(campaign.spec().search.sky_points > 0),
        lanes_(std::clamp<std::size_t>(max_batch_samples / campaign.space().size(), 1,
                                       has_sky_grid_ ? 1 : max_lanes)),
        times_(populations_.size()),
        loudest_(populations_.size()) {}

  /// The first round has few templates, so that it ends whatever they cost. Each round shows how
  /// many the next can have. More templates help more than more trials do, since a part of the bank
  /// sees less of a glitch, and is searched less efficiently.
  void run() {
    const double first_samples = has_sky_grid_ ? 2e5 : 2e6;  // of all the templates
    constexpr double max_templates = 8192;
    const std::uint64_t max_rounds = 8 * max_lanes / lanes_;
    preparation_costs().clear();
    engine_.limit_preparation(0.25 * rehearsal_.left_s());
    engine_.set_size(first_samples / static_cast<double>(campaign_.bank().reach()));
    double round_s = 0;
    for (const double share_of_time : {0.2, 0.7, 0.0}) {
      const double used_s = engine_.tally().used_s;
      start_runner();
      round_s = run_round(0);
      const double growing_s = std::max(engine_.tally().used_s - used_s, 1e-6);
      const double spare_s =
          share_of_time * rehearsal_.left_s() - std::max(0.0, round_s - growing_s);
      const auto size = static_cast<double>(engine_.size());
      const double wanted = std::min(max_templates, size * spare_s / growing_s);
      if (engine_.size() == engine_.max_size() || wanted < 1.5 * size) break;
      engine_.set_size(wanted);
    }
    for (std::uint64_t round = 1; round <= max_rounds && round_s < rehearsal_.left_s(); ++round)
      round_s = run_round(round);
  }

  TrialTimes add_to(Cost& cost) const {
    TrialTimes all{.each_s = std::vector<double>(times_.size())};
    TestUse use{.caches = campaign_.spec().coincidence ? engines_ : 1,
                .config_tests = campaign_.spec().tests.size()};
    const auto templates = static_cast<double>(engine_.templates());
    double never_loudest = 1;  // the share of the bank
    double timed = 0;
    for (std::size_t index = 0; index < times_.size(); ++index) {
      const BatchTimes& times = times_[index].rows() > 0 ? times_[index] : times_.front();
      const auto count = static_cast<double>(populations_[index].count);
      const double shown = count > 0 ? count : max_lanes;
      all.each_s[index] = times.cpu_s(shown) / shown;
      all.total_s += times.cpu_s(count);
      timed += times_[index].rows();
      // Noise that is skipped is not tested. A sample of the bank would skip too many signals.
      const Population& population = populations_[index];
      const double tested =
          campaign_.spec().search.skips(population) && !population.source ? 0 : count;
      use.loudest += tested;
      use.visits += times.visits(count);
      never_loudest *= 1 - distinct_among(tested, spread_of(index)) / templates;
      if (times_[index].rows() > 0) continue;
      cost.notes.push_back(
          fmt::format("There was no time to try [population.{}]. It is taken to cost what {} does.",
                      populations_[index].name(), populations_.front().name()));
    }
    use.loudest_templates = templates * (1 - never_loudest);
    const Preparation tests = preparation_for(use, first_costs_, rehearsal_, engine_);

    const std::string sample = engine_.text();
    cost.parts.push_back({"fitting filters", plan_s_, sample});
    if (tests.templates_timed > 0) {
      cost.parts.push_back(
          {"preparing the tests", tests.cpu_s, counted(tests.templates_timed, "template")});
    }
    cost.parts.push_back({"trials", all.total_s,
                          counted(static_cast<std::size_t>(timed), "trial") +
                              (sample.empty() ? "" : ", " + sample)});
    cost.cache_bytes = tests.cache_bytes;
    cost.journal_bytes += tests.saved_bytes + plan_bytes_;
    all.more_bytes = more_bytes(tests);
    return all;
  }

 private:
  static constexpr std::size_t max_batch_samples = 1 << 22;

  void start_runner() {
    const EngineSample::Tally before = engine_.tally();
    runner_.reset();
    runner_ = std::make_unique<TrialRunner>(campaign_, rehearsal_);
    plan_s_ = engine_.tally().plan_s - before.plan_s;
    plan_bytes_ = engine_.tally().plan_bytes - before.plan_bytes;
    engines_ = engine_.tally().engines - before.engines;
  }

  /// Runs a batch of each population, and returns the CPU time that it used for other things than
  /// preparing tests. Round 0 replaces all before it, and so does round 1, since 0 paid for first
  /// uses.
  double run_round(std::uint64_t round) {
    const double start_s = thread_cpu_s() - preparation_s();
    for (std::size_t index = 0; index < populations_.size(); ++index) {
      if ((round > 0 || index > 0) && rehearsal_.left_s() == 0) break;
      const std::uint64_t count = populations_[index].count;
      if (round > 1 && (round - 1) * lanes_ >= count) continue;
      const std::uint64_t size = count > 0 ? std::min<std::uint64_t>(count, lanes_) : lanes_;
      const std::uint64_t first = (round + 1) * size <= count ? round * size : 0;
      if (round <= 1) {
        times_[index] = {};
        loudest_[index].clear();
      }
      times_[index].add(*runner_, {index, first, size}, rehearsal_, engine_);
      std::ranges::copy(engine_.last_loudest(), std::back_inserter(loudest_[index]));
      if (first_costs_.empty()) first_costs_ = preparation_costs();
    }
    return thread_cpu_s() - preparation_s() - start_s;
  }

  /// About how many templates a population's loudest points fall on. Glitches keep to few, and the
  /// pairs of trials that share a template tell how few. Some are rare, so it takes twice that.
  [[nodiscard]] double spread_of(std::size_t index) const {
    const Population& population = populations_[index];
    const auto templates = static_cast<double>(engine_.templates());
    if (population.fixed_template) return 1;
    if (population.kind->role != InjectionKind::Role::glitch) return templates;
    const std::vector<std::size_t>& rows = loudest_[index];
    const auto trials = static_cast<double>(rows.size());
    double alike = 0;
    for (const std::size_t row : rows)
      alike += static_cast<double>(std::ranges::count(rows, row) - 1);
    if (alike == 0) return templates;
    const double in_sample = 2 * trials * (trials - 1) / alike;
    return templates * std::min(1.0, in_sample / static_cast<double>(engine_.size()));
  }

  [[nodiscard]] double more_bytes(const Preparation& tests) const {
    const double left_out =
        1 - static_cast<double>(engine_.size()) / static_cast<double>(engine_.templates());
    // A trial has its data and its injection. A plan is held twice while it is gathered.
    const std::size_t batch_bytes =
        (max_lanes - lanes_) * 2 * sizeof(std::complex<float>) * campaign_.bank().reach();
    double prepared_bytes = 0;
    for (const PreparationCost& test : preparation_costs()) prepared_bytes += test.bytes;
    return static_cast<double>(batch_bytes) + 1.5 * left_out * plan_bytes_ +
           std::max(0.0, tests.cache_bytes - prepared_bytes);
  }

  const Campaign& campaign_;
  const std::vector<Population>& populations_;
  Rehearsal& rehearsal_;
  EngineSample& engine_;
  bool has_sky_grid_;
  std::size_t lanes_;  // the trials in a batch; fewer than a run's, if they are very long or slow
  std::vector<BatchTimes> times_;
  std::vector<std::vector<std::size_t>> loudest_;  // the templates of each population's trials
  std::vector<PreparationCost> first_costs_;
  std::unique_ptr<TrialRunner> runner_;
  double plan_s_ = 0;
  double plan_bytes_ = 0;
  double engines_ = 0;
};

}  // namespace

TrialTimes time_trials(const Campaign& campaign, Rehearsal& rehearsal, EngineSample& engine,
                       Cost& cost) {
  TrialTimer timer(campaign, rehearsal, engine);
  timer.run();
  return timer.add_to(cost);
}

Cost::Part audit_cost(const Campaign& campaign, double trials_s) {
  const Bank& whole = campaign.bank();
  const std::size_t count = std::clamp<std::size_t>((1 << 20) / whole.space().time_samples(), 1,
                                                    std::min<std::size_t>(whole.size(), 16));
  const std::vector<Segment> noise{{gaussian_noise({0, "audit", 0}, whole.reach())}};
  std::vector<BankRow> rows(count);
  for (std::size_t i = 0; i < count; ++i)
    rows[i] = whole.row(whole.by_chirp_time()[whole.size() * (2 * i + 1) / (2 * count)]);
  const Bank bank(whole.space(), whole.approximant(), std::move(rows));
  SharedWork alone;
  const std::unique_ptr<Engine> reference = reference_engine_kind().make(bank, alone, {});
  const double start_s = thread_cpu_s();
  for (const BankRow& row : bank.rows())  // as a large bank does for each search
    std::ignore = bank.waveform().generate(row.binary, row.f_lower_hz);
  std::ignore = reference->loudest(noise, campaign.spec().search.window);
  const double search_s =
      (thread_cpu_s() - start_s) * static_cast<double>(whole.size()) / static_cast<double>(count);

  // It takes one trial, and then as many as fit in a share of the trials' time.
  const CampaignSpec& spec = campaign.spec();
  double searches = 0;
  for (const Population& population : spec.populations) {
    if (population.count == 0) continue;
    searches = std::max(searches, (population.fixed_template ? 0.0 : 1.0) +
                                      (population.prior.scaled_by_trigger ? 1 : 0));
  }
  if (spec.data.network) searches *= 2;
  return {"auditing", searches > 0 ? std::max(searches * search_s, 0.015 * trials_s) : 0,
          counted(count, "template")};
}

}  // namespace gwchi2
