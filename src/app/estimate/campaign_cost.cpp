#include "app/estimate/campaign_cost.hpp"

#include <fmt/ranges.h>

#include "app/estimate/trial_times.hpp"
#include "campaign/trial/memory_need.hpp"
#include "core/memory_limits.hpp"
#include "io/input/fibre_file.hpp"
#include "io/input/ranking_file.hpp"
#include "io/output/inputs_group.hpp"
#include "io/run/result_writer.hpp"
#include "ranking/learnt/learnt_ranking.hpp"

namespace gwchi2 {
namespace {

/// The shares of the time that is left which placing, and then building the tests, may take.
constexpr double share_for_placing = 0.5;
constexpr double share_for_building = 0.6;

/// Reading the journals, estimating and writing, as measured on the campaigns of jobs/.
constexpr double reduction_s_per_byte = 1e-8;

bool is_trained(const Section& section) {
  const Setting* kind = section.find(section.kind == "ranking" ? "statistic" : "family");
  return kind != nullptr && section.find("file") == nullptr &&
         (same_ignoring_case(kind->value, "tuned") || same_ignoring_case(kind->value, "learnt"));
}

class CampaignRehearsal {
 public:
  CampaignRehearsal(const Setup& setup, Cost so_far, Rehearsal& rehearsal)
      : setup_(setup),
        rehearsal_(rehearsal),
        approximant_(rehearsal.interruptible(*setup.spec.bank.approximant)),
        spec_(setup.spec),
        found_{std::move(so_far)} {
    spec_.bank.approximant = &approximant_;
    const double placing_s =
        needs_exact_bank(setup.config) ? INFINITY : share_for_placing * rehearsal.left_s();
    const BankSample bank = sample_bank(spec_.bank, spec_.data.space, placing_s, rehearsal, cost());
    found_.templates = spec_.bank.table.rows.size();
    found_.is_bank_whole = bank.is_whole;
    for (Population& population : spec_.populations) {
      // The whole bank may have that row.
      if (auto& row = population.fixed_template; row && !bank.is_whole) *row %= found_.templates;
    }
    engine_.emplace(*spec_.search.engine, found_.templates, bank, rehearsal);
    spec_.search.engine = &engine_->kind();
  }

  CampaignCost run() && {
    build();
    const double training_bytes = rehearsal_.trainings().whole_bytes * (1 - trained_share());
    const double after_building_bytes = 1e6 * peak_memory_mb();
    const double plans_bytes = engine_->tally().plan_bytes;

    const TrialTimes trials = time_trials(*campaign_, rehearsal_, *engine_, cost());
    found_.trial_cpu_s = trials.each_s;
    if (!spec_.search.engine->is_brute_force)
      cost().parts.push_back(audit_cost(*campaign_, trials.total_s));
    const double trained_bytes = add_disk();
    cost().parts.push_back({"reducing and writing", reduction_s_per_byte * cost().result_bytes,
                            "the size of the rows"});

    // A training holds its tasks' results twice, as they are gathered, and prepares tests too.
    const double training_cache_bytes = trained_share() < 1 ? cost().cache_bytes : 0;
    cost().memory_bytes += std::max(
        after_building_bytes + plans_bytes / std::max(builds_, 1.0) + 2 * training_bytes +
            training_cache_bytes,
        1e6 * peak_memory_mb() + trials.more_bytes + 3 * trained_bytes + reduction_bytes());
    note_slices();
    return std::move(found_);
  }

 private:
  Cost& cost() { return found_.cost; }

  [[nodiscard]] double trained_share() const {
    return trained_.whole_trials > 0 ? trained_.trials / trained_.whole_trials : 1;
  }

  /// Builds the campaign with a short training, and again with a longer one if there is time.
  void build() {
    constexpr double first_trials = 600;
    constexpr double samples_searched = 2.5e5;  // of all the templates in a training's search
    const DataSpace& space = spec_.data.space;
    engine_->set_size(samples_searched / static_cast<double>(space.size()));
    rehearsal_.set_list_s(0.08 * rehearsal_.left_s());
    const double spare_s = (1 - share_for_building) * rehearsal_.left_s();
    const auto allowed_s = [&] { return rehearsal_.left_s() - spare_s; };

    if (!try_to_build(spec_, first_trials, allowed_s())) return build_without_training();
    if (trained_share() < 1) {
      const double growth = 0.6 * allowed_s() / trained_.cpu_s;
      if (growth > 1.5) std::ignore = try_to_build(spec_, growth * first_trials, allowed_s());
    }
    std::vector<std::string> samples;
    if (trained_share() < 1) {
      samples.push_back(
          fmt::format("{:.0f} of {:.0f} training trials", trained_.trials, trained_.whole_trials));
    }
    if (partners_share_ < 1) samples.emplace_back("some of the tasks");
    if (has_searched_ && !engine_->text().empty()) samples.push_back(engine_->text());
    cost().parts.push_back(
        {trained_.trials > 0 ? "training, and other set-up" : "building the tests", building_s_,
         fmt::to_string(fmt::join(samples, ", "))});
    if (trained_.trials > 0 && !samples.empty()) drop_remarks_on_training();
  }

  [[nodiscard]] bool try_to_build(const CampaignSpec& spec, double trials, double seconds) {
    rehearsal_.train_on(trials);
    const double start_s = rehearsal_.clock_s();
    const double engines = engine_->tally().engines;
    Faults faults;
    const auto step = [&] { campaign_ = std::make_unique<Campaign>(spec, rehearsal_, faults); };
    const bool is_built = rehearsal_.finishes_within(seconds, step);
    faults.throw_if_any();
    ++builds_;
    if (!is_built) return false;
    building_s_ = rehearsal_.clock_s() - start_s;
    trained_ = rehearsal_.trainings();
    partners_share_ = rehearsal_.take_share_done();
    has_searched_ = engine_->tally().engines > engines;
    found_.remarks = faults.remarks();
    return true;
  }

  /// Leaves out all that learns or searches as it is built.
  void build_without_training() {
    CampaignSpec plain = spec_;
    const bool has_tuned = std::ranges::any_of(
        plain.tests, [](const TestSpec& test) { return is_trained(test.section); });
    std::erase_if(plain.tests,
                  [&](const TestSpec& test) { return has_tuned && test.stage != Stage::alone; });
    plain.rankings = {};
    plain.sensitivity.reset();
    plain.coincidence.reset();
    std::ignore = try_to_build(plain, 0, INFINITY);
    cost().is_lower_bound = true;
    cost().notes.emplace_back(
        "Setting up the tests and the rankings takes too long to time even in part. So these "
        "figures "
        "leave out training, tuned tests and rankings, and a fault in those may show only in the "
        "run.");
  }

  /// What they would say is of the sample, and not of the run.
  void drop_remarks_on_training() {
    for (const Section& section : setup_.config.sections()) {
      if (!is_trained(section)) continue;
      std::erase_if(found_.remarks, [&](const std::string& remark) {
        return remark.find("[" + section.name() + "]") != std::string::npos &&
               remark.find("trained on") != std::string::npos;
      });
    }
    cost().notes.emplace_back(
        "What the training finds, and any warning of that, shows only in the run.");
  }

  void note_slices() {
    constexpr double min_bytes_to_mention = 200e6;
    const double filter_bytes = MemoryNeed(spec_).filter_bytes;
    if (filter_bytes < min_bytes_to_mention) return;
    cost().notes.push_back(fmt::format(
        "The bank's filters take about {:.0f} MB of the memory. Ranks that cannot hold them share "
        "them as slices, and gwchi2 run --slices N divides them by N.",
        filter_bytes / 1e6));
  }

  /// Returns the size of what the run trains and stores.
  double add_disk() {
    StoredInputs trained;
    keep_fibres(*campaign_, trained);
    keep_rankings(*campaign_, trained);
    double trained_bytes = 0;
    for (const auto& [key, input] : trained) {
      // Each fibre has a noise curve and a row for each template. The rest is for each group.
      const std::size_t fibres = key.starts_with("ranking") ? LogOdds::fibre_count : 1;
      const std::size_t fixed_bytes =
          58 * found_.templates + fibres * (32 * found_.templates + 16 * spec_.data.space.size());
      const auto bytes = static_cast<double>(input.bytes.size());
      const double fixed = std::min(0.95 * bytes, 16e3 + static_cast<double>(fixed_bytes));
      // A sample's groups share their fibres, which then keep about a quarter of the frequencies.
      const bool gains_frequencies =
          trained_share() < 1 && trained_.whole_groups == found_.templates;
      trained_bytes += fixed + (bytes - fixed) / trained_share() * (gains_frequencies ? 4 : 1);
    }

    double rows_bytes = 0;
    double headers_bytes = 0;
    for (std::size_t index = 0; index < spec_.populations.size(); ++index) {
      const RowLayout layout(spec_, index);
      const auto count = static_cast<double>(spec_.populations[index].count);
      for (const Column& column : layout.columns()) {
        rows_bytes += count * (column.is_integer ? 4 : 8);
        headers_bytes += bytes_per_dataset;
      }
      const double own_bytes = count * static_cast<double>(sizeof(double) * layout.width());
      cost().journal_bytes += own_bytes;
      max_population_bytes_ = std::max(max_population_bytes_, own_bytes);
    }
    cost().result_bytes += rows_bytes + headers_bytes + trained_bytes + provenance_bytes();
    cost().journal_bytes += trained_bytes + rehearsal_.trainings().whole_bytes;
    return trained_bytes;
  }

  [[nodiscard]] double provenance_bytes() const {
    const std::size_t curves = spec_.data.network ? spec_.data.network->size() + 1 : 1;
    std::size_t bytes =
        40 * found_.templates + 16 * curves * spec_.data.curve.frequency_hz().size();
    for (const auto& [key, input] : setup_.inputs) bytes += input.bytes.size();
    return 3e4 + static_cast<double>(bytes);
  }

  /// It holds a slice of one population's rows, as they are read and as numbers.
  [[nodiscard]] double reduction_bytes() const { return 2 * std::min(max_population_bytes_, 17e6); }

  static constexpr double bytes_per_dataset = 1000;  // its header, attributes and estimates

  const Setup& setup_;
  Rehearsal& rehearsal_;
  Approximant approximant_;
  CampaignSpec spec_;  // with the sample's bank and engine
  CampaignCost found_;
  std::optional<EngineSample> engine_;
  std::unique_ptr<Campaign> campaign_;
  // Of the last campaign that was built:
  double building_s_ = 0;
  Rehearsal::Trainings trained_;
  double partners_share_ = 1;
  bool has_searched_ = false;
  double builds_ = 0;
  double max_population_bytes_ = 0;
};

}  // namespace

CampaignCost campaign_cost(const Setup& setup, Cost so_far, Rehearsal& rehearsal) {
  return CampaignRehearsal(setup, std::move(so_far), rehearsal).run();
}

}  // namespace gwchi2
