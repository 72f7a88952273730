#include "campaign/rows.hpp"

namespace gwchi2 {

std::uint64_t trials_in(std::span<const Batch> batches) {
  std::uint64_t trials = 0;
  for (const Batch& batch : batches) trials += batch.count;
  return trials;
}

RowLayout::RowLayout(const CampaignSpec& spec, std::size_t population)
    : population_(&spec.populations[population]),
      sample_rate_hz_(spec.data.space.grid().sample_rate_hz),
      columns_{{{"snr"}, "1", "the SNR |z| of the loudest point"},
               {{"phase"}, "rad", "arg z"},
               {{"time_s"}, "s", "the template's t = 0, from the segment's start"},
               {{"template"}, "1", "the row of /bank", true}} {
  for (const TestSpec& test : spec.tests) {
    columns_.push_back({{"chi2", test.label(), "value"}, "1", "chi^2 at the trigger, not reduced"});
    columns_.push_back({{"chi2", test.label(), "dof"}, "1", "its degrees of freedom", true});
  }

  const auto injected = [&](std::string_view name, std::string_view units, std::string_view help) {
    columns_.push_back({{"injected", std::string(name)}, std::string(units), std::string(help)});
  };
  injected("time_s", "s", "the injection's reference time, from the segment's start");
  if (population_->background) {
    columns_.push_back({{"background_gps"}, "s", "where its segment starts in the strain"});
  }
  loudness_ = columns_.size();
  injected("snr", "1", "the injection's norm");
  if (!population_->source) return;
  injected("phase_rad", "rad", "the injection's phase");
  if (population_->scaled_by_trigger) {
    loudness_ = columns_.size();
    injected("trigger_snr", "1", "its loudest noise-free SNR over the bank and the segment");
  }
  for (const Parameter& parameter : population_->parameters) {
    injected(parameter.option.name, parameter.units, parameter.option.help);
  }
}

void RowLayout::append(const Outcome& outcome, std::vector<double>& rows) const {
  const auto& [injection, injected_snr, trigger, all_chi2] = outcome;
  rows.insert(rows.end(), {trigger.snr(), std::arg(trigger.z),
                           static_cast<double>(trigger.sample) / sample_rate_hz_,
                           static_cast<double>(trigger.template_index)});
  for (const Chi2& chi2 : all_chi2) {
    rows.insert(rows.end(), {chi2.value, static_cast<double>(chi2.dof)});
  }

  rows.push_back(injection.time_s);
  if (population_->background) rows.push_back(injection.background_gps);
  rows.push_back(injected_snr);
  if (!population_->source) return;
  rows.push_back(injection.phase_rad);
  if (population_->scaled_by_trigger) rows.push_back(injection.loudness);
  rows.insert(rows.end(), injection.values.begin(), injection.values.end());
}

}  // namespace gwchi2
