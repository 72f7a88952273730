#include "chi2/tuned/tuning.hpp"

#include <algorithm>
#include <boost/math/tools/toms748_solve.hpp>
#include <map>
#include <numeric>

#include "chi2/tuned/tuning_fit.hpp"
#include "core/phase.hpp"
#include "core/training_sample.hpp"

namespace gwchi2 {
namespace {

using Kind = TrainingTrials::Kind;

constexpr std::uint64_t trials_per_task = 512;
constexpr int rounds = 3;

/// The room for the probes of templates that are not to be grouped: 128 MB.
constexpr std::size_t max_ungrouped_samples = 1 << 24;

/// One group's fibre, as a basis in its TuningSpan.
struct FittedFibre {
  RealMatrix basis;
  bool is_used = false;  ///< if not, the group takes the fallback test

  void serialize(auto& archive) { archive(basis, is_used); }
};

/// Minimises the share of glitches that pass (the leak) at a given share of signals blocked (the
/// loss). Each round sets the SharedCut, and then fits every group's fibre on its own.
class Tuning {
 public:
  Tuning(const BuildContext& context, const TuningGoal& goal)
      : context_(&context),
        goal_(goal),
        trials_(context.training->trials(goal.glitches, goal.signals)),
        fallback_(context.bank, context.options,
                  std::make_shared<TunedFibres>(TunedFibres::untrained(context.bank))) {}

  TunedFibres run() {
    TunedFibres fibres = fallback_.fibres();
    fibres.population = goal_.glitches;
    const std::vector<TrainingTrigger> glitches = search(Kind::glitch);
    const std::vector<TrainingTrigger> signals = search(Kind::signal);
    for (const TrainingTrigger& one : glitches) ++fibres.glitch_triggers[one.template_index];
    fibres.groups = groups_ = grouped(fibres.glitch_triggers);
    fibres.spectra.resize(groups_.centres.size());
    pool(glitches, signals);
    if (glitch_count_ > 0 && signal_count_ > 0) {
      collect();
      for (int round = 0; round < rounds; ++round) fit(round);
      write_probes(fibres);
    }
    report(fibres);
    return fibres;
  }

 private:
  template <class Task>
  std::vector<std::invoke_result_t<Task, std::size_t>> share_out(std::string_view stage,
                                                                 std::size_t count,
                                                                 const Task& task) {
    return context_->work.results(fmt::format("{} of {}", stage, context_->name), count, task);
  }

  std::vector<TrainingTrigger> search(Kind kind) {
    const auto task = [&](std::size_t index) {
      const std::uint64_t first = index * trials_per_task;
      return trials_->triggers(kind, first, std::min(first + trials_per_task, goal_.trials));
    };
    const std::size_t tasks = (goal_.trials - 1) / trials_per_task + 1;
    std::vector<TrainingTrigger> all;
    for (const auto& found : share_out(kind == Kind::glitch ? "glitches" : "signals", tasks, task))
      all.insert(all.end(), found.begin(), found.end());
    return all;
  }

  [[nodiscard]] TemplateGroups grouped(const std::vector<std::int64_t>& glitch_triggers) const {
    const Bank& bank = context_->bank;
    if (!goal_.groups) return TemplateGroups::singles(bank.size());
    const std::size_t room = TunedFibres::max_groups(bank.space(), max_tuned_dof);
    if (room < std::min(*goal_.groups, bank.size())) {
      context_->keys.remark(
          "has room for {} groups of templates, where groups is {}. Lower data.duration_s or "
          "data.f_high_hz for more.",
          room, *goal_.groups);
    }
    const std::vector<double> weights(glitch_triggers.begin(), glitch_triggers.end());
    return group_templates(bank, weights, std::min(*goal_.groups, room), context_->work,
                           context_->name);
  }

  [[nodiscard]] bool is_grouped() const { return groups_.centres.size() < groups_.members.size(); }

  [[nodiscard]] SampleSource source() const {
    return {context_->bank, groups_, fallback_, *trials_};
  }

  void pool(const std::vector<TrainingTrigger>& glitches,
            const std::vector<TrainingTrigger>& signals) {
    glitch_count_ = glitches.size();
    signal_count_ = signals.size();
    std::map<std::size_t, GroupTriggers> by_group;
    const auto group_of = [&](const TrainingTrigger& trigger) -> GroupTriggers& {
      return by_group[groups_.members[trigger.template_index].group];
    };
    for (const TrainingTrigger& trigger : glitches) group_of(trigger).glitches.push_back(trigger);
    for (const TrainingTrigger& trigger : signals) group_of(trigger).signals.push_back(trigger);
    for (auto& [group, one] : by_group) {
      one.group = group;
      triggers_.push_back(std::move(one));
    }
    // Consecutive tasks then take about equally long, so the ranks share them evenly.
    std::ranges::stable_sort(triggers_, std::greater(), [](const GroupTriggers& one) {
      return one.glitches.size() + one.signals.size();
    });
  }

  void collect() {
    samples_ = share_out("samples", triggers_.size(), [&](std::size_t i) {
      return TuningSample::collect(triggers_[i], source(), 1 / static_cast<double>(glitch_count_),
                                   1 / static_cast<double>(signal_count_));
    });
    fits_.resize(samples_.size());
  }

  void fit(int round) {
    const SharedCut cut = current_cut();
    fits_ = share_out(fmt::format("round {}", round), samples_.size(), [&](std::size_t i) {
      if (samples_[i].glitches.centres.rows() == 0) return FittedFibre();
      const RealMatrix basis = fit_fibre(samples_[i], fits_[i].basis, cut);
      return FittedFibre{basis, beats_fallback(samples_[i], basis, cut)};
    });
  }

  [[nodiscard]] ErrorRates errors_at(double sigmas) const {
    ErrorRates sum;
    for (std::size_t i = 0; i < samples_.size(); ++i) {
      const ErrorRates one = fits_[i].is_used ? fibre_errors(samples_[i], fits_[i].basis, {sigmas})
                                              : fallback_errors(samples_[i], {sigmas});
      sum = {sum.leak + one.leak, sum.loss + one.loss};
    }
    return sum;
  }

  /// The cut at which the loss is as allowed, and how much leak a small move would trade for loss.
  [[nodiscard]] SharedCut current_cut() const {
    constexpr Interval allowed_sigmas{0, 100};
    // Lost signals must cost something even if no glitch passes.
    constexpr Interval allowed_ratio{0.01, 100};
    const auto excess = [&](double sigmas) { return errors_at(sigmas).loss - goal_.signal_loss; };
    const double at_low = excess(allowed_sigmas.low);
    const double at_high = excess(allowed_sigmas.high);
    double sigmas = at_low <= 0 ? allowed_sigmas.low : allowed_sigmas.high;
    if (at_low > 0 && at_high < 0) {
      std::uintmax_t max_steps = 30;
      sigmas = boost::math::tools::toms748_solve(
                   excess, allowed_sigmas.low, allowed_sigmas.high, at_low, at_high,
                   [](double a, double b) { return std::abs(a - b) < 0.01; }, max_steps)
                   .first;
    }
    const double step = 0.1 * (1 + sigmas);
    const ErrorRates strict = errors_at(sigmas - step);
    const ErrorRates lax = errors_at(sigmas + step);
    const double leak_per_loss = (lax.leak - strict.leak) / std::max(strict.loss - lax.loss, 1e-12);
    return {sigmas, std::clamp(leak_per_loss, allowed_ratio.low, allowed_ratio.high)};
  }

  /// The groups that keep their fibres. Only with no limit on the groups may there be too many, and
  /// then those with most glitch triggers do.
  [[nodiscard]] std::vector<std::size_t> with_own_fibres() const {
    std::vector<std::size_t> order(fits_.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, std::greater(),
                             [&](std::size_t i) { return triggers_[i].glitches.size(); });
    std::vector<std::size_t> kept;
    std::size_t samples = 0;
    for (const std::size_t i : order) {
      if (!fits_[i].is_used) continue;
      samples += (fits_[i].basis.rows() + 1) * context_->bank.space().size();
      if (!goal_.groups && samples > max_ungrouped_samples) {
        context_->keys.warn(
            "has room for {} frequency samples, so only its {} busiest templates keep their "
            "fibres. Set groups to a number, so that templates share them.",
            max_ungrouped_samples, kept.size());
        break;
      }
      kept.push_back(i);
    }
    return kept;
  }

  /// Each TuningSpan is made again, which costs less than sending them all to every rank.
  void write_probes(TunedFibres& fibres) {
    const DataSpace& space = context_->bank.space();
    const std::vector<std::size_t> kept = with_own_fibres();
    auto probes = share_out("probes", kept.size(), [&](std::size_t n) {
      const TuningSpan span = triggers_[kept[n]].span(source());
      const RealMatrix& basis = fits_[kept[n]].basis;
      std::vector<Vector> own(basis.rows());
      for (std::size_t a = 0; a < own.size(); ++a) own[a] = span.vector_at(basis.row(a));
      const Template centre = context_->bank.at(groups_.centres[triggers_[kept[n]].group]);
      return is_grouped() ? TunedFibres::Spectra::compact(space, centre, own)
                          : TunedFibres::Spectra::whole(space, centre, own);
    });
    for (std::size_t n = 0; n < kept.size(); ++n)
      fibres.spectra[triggers_[kept[n]].group] = std::move(probes[n]);
  }

  void report(const TunedFibres& fibres) const {
    std::vector<std::size_t> dofs;
    for (const auto& one : fibres.spectra) {
      if (!one.probes.empty()) dofs.push_back(one.probes.size());
    }
    const std::string learnt = fmt::format("trained on {} glitch triggers and {} signal triggers",
                                           glitch_count_, signal_count_);
    if (dofs.empty()) {
      return context_->keys.warn(
          "{}, and found no fibre better than the traditional test's, so it is that. Raise trials, "
          "unless that test blocks these glitches already.",
          learnt);
    }
    const auto served = std::ranges::count_if(groups_.members, [&](const auto& member) {
      return !fibres.spectra[member.group].probes.empty();
    });
    context_->keys.remark(
        "{}. {} of {} templates {}, with {} to {} degrees of freedom.{}", learnt, served,
        fibres.rows.size(),
        is_grouped() ? fmt::format("share the fibres of {} groups", dofs.size())
                     : "have fibres of their own",
        std::ranges::min(dofs), std::ranges::max(dofs),
        served < std::ssize(fibres.rows) ? " The others take the traditional test." : "");
  }

  const BuildContext* context_;
  TuningGoal goal_;
  std::unique_ptr<TrainingTrials> trials_;
  TunedTest fallback_;
  TemplateGroups groups_;
  std::size_t glitch_count_ = 0;
  std::size_t signal_count_ = 0;
  // These have one element for each group that triggered, in the same order.
  std::vector<GroupTriggers> triggers_;
  std::vector<TuningSample> samples_;
  std::vector<FittedFibre> fits_;
};

}  // namespace

TunedFibres tune(const BuildContext& context, const TuningGoal& goal) {
  const Phase phase(fmt::format("Training [{}]", context.keys.section().name()),
                    {{"glitches", 30},
                     {"signals", 25},
                     {"centres", 1},
                     {"members", 1},
                     {"samples", 25},
                     {"round", 15, rounds},
                     {"probes", 3}});
  const std::size_t groups = std::min(goal.groups.value_or(SIZE_MAX), context.bank.size());
  const TrainingSample sample(context.work, goal.trials, groups);
  TuningGoal taken = goal;
  taken.trials = sample.of(goal.trials);
  if (!sample.is_whole()) taken.groups = sample.of(groups);
  return Tuning(context, taken).run();
}

}  // namespace gwchi2
