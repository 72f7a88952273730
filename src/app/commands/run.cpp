#include "app/attempt.hpp"
#include "app/console.hpp"
#include "app/saved_rankings.hpp"
#include "app/setup.hpp"
#include "app/slicing.hpp"
#include "app/summary.hpp"
#include "campaign/trial/trial_runner.hpp"
#include "io/input/fibre_file.hpp"
#include "parallel/audit.hpp"
#include "parallel/memory.hpp"
#include "parallel/reduction.hpp"

namespace gwchi2 {
namespace {

/// Brings a campaign whose output is claimed to its end.
class CampaignRun {
 public:
  CampaignRun(const World& world, Attempt& attempt, Setup setup, const Identity& identity,
              Slicing slicing)
      : world_(world),
        attempt_(attempt),
        slicing_(std::move(slicing)),
        provenance_{setup.config.text(), std::move(setup.inputs), identity,
                    std::string(simd_target())} {
    CampaignSpec& spec = setup.spec;
    require_memory(world, spec);
    if (attempt.claim().earlier().reuses_result) world.together([&] { take_over_result(spec); });
    attempt.load_or_place_bank(spec.bank, [&] { return spec.data.space; });
    slicing_.apply_to(spec, &attempt.claim().folder(), identity.fingerprint());
    // A result that is extended may need no more trials, and so no filters.
    if (!attempt.claim().earlier().reuses_result) require_memory(world, spec, slicing_.slices());
    campaign_ = build_campaign(world, std::move(spec), attempt.work());
    world.together([&] { keep_fibres(*campaign_, provenance_.inputs); });
    save_rankings(world, attempt.claim(), *campaign_, provenance_.inputs);
    setup_cpu_s_ = process_cpu_s();
  }

  /// Writes the result, and returns the summary.
  std::string finish() {
    const CampaignSpec& spec = campaign_->spec();
    const OutputClaim& claim = attempt_.claim();
    for (Quota quota(spec, provenance_.identity.shard());;) {
      const RowStore store = attempt_.complete(
          quota.batches(), std::bind_front(&CampaignRun::prepare, this, quota.batches()));
      Reduction reduction(world_, spec, store, quota.batches());
      const std::vector<Efficiency> efficiencies = estimate_efficiencies(spec, reduction);
      if (quota.grow(efficiencies)) continue;
      const Estimates estimates{efficiencies, estimate_sensitivity(spec, reduction)};

      timing_.setup_cpu_s += world_.sum(setup_cpu_s_ + (runner_ ? runner_->setup_cpu_s() : 0));
      runner_.reset();  // the audit makes its own, with a cache of its own
      const double new_cpu_s = store.cpu_s() - std::exchange(timing_.trials_cpu_s, store.cpu_s());
      if (new_cpu_s > 0) audit(store, quota.batches(), new_cpu_s);
      timing_.wall_s = world_.greatest(timing_.wall_s + attempt_.elapsed_s());
      timing_.ranks = world_.size();
      claim.write([&](const std::filesystem::path& draft) {
        reduction.write(draft, provenance_, estimates, timing_);
      });
      say(world_, audit_text(timing_.audit));
      say(world_, quota.shortfalls(efficiencies));
      say_written(world_, claim.output());
      return summary_text(spec, estimates);
    }
  }

 private:
  /// Takes the bank and the timing of the result that is being extended.
  void take_over_result(CampaignSpec& spec) {
    const ResultReader earlier(attempt_.claim().output());
    spec.bank.table = earlier.bank();
    timing_ = earlier.timing();
  }

  void audit(const RowStore& store, std::span<const Batch> quota, double trials_cpu_s) {
    const AuditFindings findings = audit_sample(world_, *campaign_, store, quota, trials_cpu_s);
    timing_.audit += findings.audit;
    timing_.audit_cpu_s += findings.cpu_s;
    say(world_, findings.warnings);
  }

  TrialRunner& prepare(std::span<const Batch> quota, const RowStore& store,
                       std::span<const Batch> missing) {
    const std::uint64_t unused = store.trials() - (trials_in(quota) - trials_in(missing));
    if (provenance_.identity.shard().count > 1 && unused > 0) {
      say(world_,
          "Warning: the higher count moves {} of this shard's trials to another, which will run "
          "them again. To reuse every trial, raise the count on the merged result, without shards.",
          unused);
    }
    if (!runner_) {
      if (attempt_.claim().earlier().reuses_result)
        require_memory(world_, campaign_->spec(), slicing_.slices());
      const double start_s = process_cpu_s();
      world_.together([&] { runner_.emplace(*campaign_, attempt_.work()); });
      setup_cpu_s_ += process_cpu_s() - start_s;
    }
    return *runner_;
  }

  const World& world_;
  Attempt& attempt_;
  Slicing slicing_;
  Provenance provenance_;
  Timing timing_;
  std::unique_ptr<Campaign> campaign_;
  std::optional<TrialRunner> runner_;
  double setup_cpu_s_ = 0;
};

void run(const Invocation& invocation) {
  const World& world = invocation.world();
  const Arguments& arguments = invocation.arguments();
  Setup setup = [&] {
    const StopDeadline deadline(world);  // conditioning a background can take minutes
    return Setup::read(invocation, arguments.has("force") ? "" : invocation.output());
  }();
  Shard shard;
  world.together([&] {
    setup.require_populations();
    if (arguments.has("shard")) shard = Shard::parse(arguments.value("shard"));
    Quota::require_divisible(setup.spec, shard);
  });
  Slicing slicing(invocation, setup.spec);
  const Identity identity = setup.identity(shard);
  Attempt::run(invocation, identity, [&](Attempt& attempt) {
    recall_rankings(world, attempt.claim(), setup);
    return CampaignRun(world, attempt, std::move(setup), identity, std::move(slicing)).finish();
  });
}

}  // namespace

Command run_command() {
  return {{"run",
           "Runs a campaign, alone or under mpirun or srun.\n"
           "The same command continues one that was stopped, and reuses its trials if a count is\n"
           "raised, or if a rate, [efficiency] or [sensitivity] is changed.",
           "CONFIG",
           {output_flag,
            {"shard", "I/N", "run only part I, from 0, of N; gwchi2 merge joins them"},
            slices_flag,
            {"force", "", "replace the output, and discard trials that do not suit this config"}}},
          run,
          Command::Runs::resumably};
}

}  // namespace gwchi2
