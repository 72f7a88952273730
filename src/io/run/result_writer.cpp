#include "io/run/result_writer.hpp"

#include <fmt/ranges.h>

#include "campaign/estimate/groupings.hpp"
#include "io/input/bank_file.hpp"
#include "io/output/inputs_group.hpp"
#include "io/run/ranking_caveats.hpp"
#include "io/run/sensitivity_writer.hpp"

namespace gwchi2 {
namespace {

void set_estimate(const hdf5::Group& group, const std::string& name, const Proportion& estimate) {
  group.set(name, estimate.value);
  group.set(name + "_low", estimate.interval.low);
  group.set(name + "_high", estimate.interval.high);
}

void set_triggering(const hdf5::Group& group, const Efficiency& efficiency) {
  group.set("trials", static_cast<std::int64_t>(efficiency.trials));
  group.set("triggers", static_cast<std::int64_t>(efficiency.triggers));
  set_estimate(group, "p_t", efficiency.p_t);
}

void set_blocking(const hdf5::Group& group, const Blocking& blocking) {
  set_estimate(group, "p_b", blocking.p_b);
  group.set("sigmas", blocking.cut.threshold.sigmas);
  if (blocking.cut.tuned_within) {
    group.set("sigmas_low", blocking.cut.tuned_within->low);
    group.set("sigmas_high", blocking.cut.tuned_within->high);
  }
  if (blocking.signal_loss) group.set("signal_loss", *blocking.signal_loss);
  if (blocking.ratio) {
    set_estimate(group, "ratio", *blocking.ratio);
  } else {
    group.set("note", "no triggers, so P_B/P_T is undefined");
  }
}

void describe(const hdf5::Group& group, const Population& population, const Batch& trials) {
  group.set("kind", population.kind->name);
  const std::shared_ptr<const Background>& strain = population.noise.strain;
  group.set("background", strain ? "strain" : population.is_noisy() ? "simulated" : "none");
  if (strain) {
    group.set("strain_s", strain->seconds());
    group.set("independent_segments",
              static_cast<std::int64_t>(strain->seconds() / strain->grid().duration_s));
  }
  group.set("first_trial", static_cast<std::int64_t>(trials.first));
  if (population.fixed_template)
    group.set("fixed_template", static_cast<std::int64_t>(*population.fixed_template));
  if (!population.is_noisy()) group.set("scrambles", std::int64_t{Population::scrambles});
  if (population.noise.is_tail) group.set("sampling", "tail");
  if (population.rate_per_hour) group.set("rate_per_hour", *population.rate_per_hour);
  if (population.partners) group.set("partners", static_cast<std::int64_t>(*population.partners));
  if (!population.volume_geometry.empty()) group.set("volume_geometry", population.volume_geometry);
  if (!population.source) return;
  group.set("loudness", population.prior.scaled_by_trigger ? "trigger_snr" : "snr");
}

void describe(const hdf5::Group& group, const Dependence& dependence) {
  if (dependence.row_groups)
    group.set("row_groups", static_cast<std::int64_t>(*dependence.row_groups));
  if (dependence.strain_block_s) group.set("strain_block_s", *dependence.strain_block_s);
}

/// On each column that was drawn from a prior, so that it can be reweighted or integrated anew.
void describe_prior(const hdf5::Dataset& dataset, const Population& population,
                    const Column& column) {
  const Setting* prior = population.section.find(column.path.back());
  if (!column.prior_range || prior == nullptr) return;
  dataset.set("prior", prior->value);
  dataset.set("prior_low", column.prior_range->low);
  dataset.set("prior_high", column.prior_range->high);
}

void write_curve(const ArrayWriter& group, const NoiseCurve& curve) {
  group.write({"frequency_hz", "Hz", "the curve's rows"}, curve.frequency_hz());
  group.write({"psd", "1/Hz", "the one-sided noise PSD"}, curve.psd_per_hz());
}

/// What the partners of a coincident campaign share with other trials, which intervals allow for.
void write_partners(const ArrayWriter& root, const CampaignSpec& spec,
                    const Population& population) {
  std::vector<std::int64_t> groups;
  std::vector<double> starts_gps;
  for (std::uint64_t trial = 0; trial < population.partners.value(); ++trial) {
    const Injection injection = population.draw(spec.seed, trial, spec.data.space.grid());
    groups.push_back(static_cast<std::int64_t>(injection.row.group));
    starts_gps.push_back(injection.background_gps);
  }
  const ArrayWriter own = root.within("partners").within(hdf5::link_name(population.name()));
  own.write({"group", "1", "each partner's injected/group, or 0"}, groups);
  own.write({"background_gps", "s", "each partner's background_gps, or 0"}, starts_gps);
}

}  // namespace

std::uint64_t ResultWriter::max_bytes(const CampaignSpec& spec, const Provenance& provenance,
                                      std::span<const Batch> quota) {
  std::uint64_t bytes = 65536 + 4 * provenance.config.size() + 64 * spec.bank.table.rows.size() +
                        16 * spec.data.curve.frequency_hz().size() + max_sensitivity_bytes(spec);
  for (const RankingSpec& ranking : spec.rankings.all)
    bytes += (quota.size() + 1) * ranking.ranking.caveat.size();
  const Network* network = spec.data.network.get();
  for (std::size_t d = 0; network != nullptr && d < network->size(); ++d)
    bytes += 2 * header_bytes + 16 * network->site(d).curve.frequency_hz().size();
  for (const Population& population : spec.populations)
    bytes += population.partners ? 3 * header_bytes + 16 * *population.partners : 0;
  bytes += max_bytes_of(provenance.inputs);
  for (const Batch& trials : quota)
    bytes += ColumnWriter::max_bytes(RowLayout(spec, trials.population).columns(), trials.count);
  return bytes;
}

void ResultWriter::write_provenance(const Provenance& provenance) const {
  const hdf5::Group& root = root_.group();
  root.set("simd_target", provenance.simd_target);
  root.set("config", provenance.config);
  root.set("identity", provenance.identity.text());
  root.set("shard", provenance.identity.shard().text());
  root.set("snr_threshold", spec_->search.snr_threshold);
  root.set("minimal_match", spec_->bank.minimal_match);
  root.set("sigmas", spec_->efficiency.sigmas);
  root.set("signal_loss", spec_->efficiency.signal_loss);
  if (!spec_->rankings.all.empty()) root.set("window_s", spec_->window_s());
  if (const auto signals = spec_->efficiency.signals)
    root.set("signals", spec_->populations[*signals].name());

  write_inputs(root_, provenance.inputs);

  const BankTable& bank = spec_->bank.table;
  write_bank_columns(root_.within("bank"), bank.rows,
                     bank.hashes.are_given ? bank.hashes : TemplateHashes());
  write_curve(root_.within("noise_curve"), spec_->data.curve);
  const Network* network = spec_->data.network.get();
  for (std::size_t d = 0; network != nullptr && d < network->size(); ++d) {
    write_curve(root_.within("detectors").within(std::string(network->name(d))),
                network->site(d).curve);
  }
  if (!spec_->coincidence) return;
  root.set("coincident", fmt::to_string(fmt::join(spec_->data.network->names(), " ")));
  for (const Population& population : spec_->populations) {
    if (population.partners > 0) write_partners(root_, *spec_, population);
  }
}

ColumnWriter ResultWriter::make_columns(const Batch& trials) const {
  const Population& population = spec_->populations[trials.population];
  const hdf5::Group top =
      root_.group().make_group("populations").make_group(hdf5::link_name(population.name()));
  describe(top, population, trials);
  describe(top, Dependence(*spec_, population));
  if (spec_->search.skips(population)) top.set("skipped_up_to_snr", spec_->search.snr_threshold);

  const RowLayout layout(*spec_, trials.population);
  ColumnWriter writer(top, layout.columns(), trials.count);
  for (std::size_t column = 0; column < layout.width(); ++column)
    describe_prior(writer.dataset(column), population, layout.columns()[column]);
  const hdf5::Group tests = top.make_group("chi2");
  for (const TestSpec& test : spec_->tests)
    describe_test(tests.group(hdf5::link_name(test.label())), test);
  for (const RankingSpec& ranking : spec_->rankings.all) {
    const hdf5::Group group = top.group("ranking").group(hdf5::link_name(ranking.name));
    group.set("statistic", ranking.statistic);
    write_caveat(group, ranking);
  }
  return writer;
}

void ResultWriter::write_estimates(const Estimates& estimates) const {
  if (estimates.sensitivity) write_sensitivity(root_, *spec_, *estimates.sensitivity);
  const hdf5::Group all = root_.group().make_group("efficiency");
  for (const Efficiency& efficiency : estimates.efficiencies) {
    const hdf5::Group population =
        all.make_group(hdf5::link_name(spec_->populations[efficiency.population].name()));
    set_triggering(population, efficiency);
    for (const Blocking& blocking : efficiency.blocking) {
      const hdf5::Group group =
          population.make_group(hdf5::link_name(spec_->tests[blocking.cut.test].label()))
              .make_group(std::string(blocking.cut.name));
      set_triggering(group, efficiency);
      set_blocking(group, blocking);
    }
  }
}

void ResultWriter::write_timing(const Timing& timing) const {
  const hdf5::Group group = root_.group().make_group("timing");
  group.set("setup_cpu_s", timing.setup_cpu_s);
  group.set("trials_cpu_s", timing.trials_cpu_s);
  group.set("audit_cpu_s", timing.audit_cpu_s);
  group.set("wall_s", timing.wall_s);
  group.set("ranks", timing.ranks);

  const hdf5::Group audit = root_.group().make_group("audit");
  audit.set("trials", timing.audit.trials);
  audit.set("misses", timing.audit.misses);
  audit.set("greatest_difference", timing.audit.greatest_difference);
}

}  // namespace gwchi2
