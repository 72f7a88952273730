#include "studies/strain_search_spec.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

namespace gwchi2 {
namespace {

void take_as_periodic(StrainSearchSpec& spec, const Band& band) {
  const StrainSource::Summary& strain = spec.source->summary();
  const double extent_s = strain.extent.high - strain.extent.low;
  if (!spec.curve || seconds_in(strain.good) != extent_s) {
    throw input_error("strain.periodic is true, but that needs {}",
                      spec.curve ? "whole seconds of data with no gap. Set it to false."
                                 : "a noise curve. Give [data] one, or set it to false.");
  }
  if (spec.has_psd_variation())
    throw InputError("strain.psd_variation needs conditioned strain. Remove it, or periodic.");
  spec.grid = {extent_s, band.sample_rate_hz, band.f_low_hz,
               std::min(band.f_high_hz.value_or(band.sample_rate_hz / 2), strain.rate_hz / 2)};
  spec.longest_template_s = extent_s;
}

/// A segment holds the longest template and the whitening filter, and as much again of trigger
/// times.
void size_segments(StrainSearchSpec& spec, const Band& band, double longest_s) {
  const Conditioner& conditioner = spec.conditioner.emplace(*spec.strain, *spec.source, band);
  for (const auto [low, high] : conditioner.spans())
    spec.longest_template_s = std::max(spec.longest_template_s, high - low);
  spec.tail_s = 2 * conditioner.margin_s();
  spec.lead_s = spec.tail_s + std::ceil(std::min(longest_s, spec.longest_template_s));
  spec.grid = conditioner.grid(static_cast<double>(
      std::bit_ceil(static_cast<std::size_t>(2 * (spec.lead_s + spec.tail_s)))));
}

void take_strain(StrainSearchSpec& spec, const Band& band, Faults& faults) {
  double longest_s =
      spec.bank.needs_placing()
          ? BankRow{spec.bank.region.longest(band.f_low_hz)}.duration_s(band.f_low_hz)
          : 0;
  for (const BankRow& row : spec.bank.table.rows)
    longest_s = std::max(longest_s, row.duration_s(band.f_low_hz));
  for (const std::string& warning : spec.source->summary().warnings)
    faults.warn(spec.labelled(warning));
  spec.strain->periodic ? take_as_periodic(spec, band) : size_segments(spec, band, longest_s);
  if (spec.conditioner) {
    for (const std::string& warning : spec.conditioner->warnings())
      faults.warn(spec.labelled(warning));
  }
  if (spec.grid.duration_s * spec.grid.sample_rate_hz > max_time_samples) {
    throw input_error(
        "this search needs segments of {} s, which at {} Hz is over the limit of {:.0f} samples. "
        "Raise data.f_low_hz, or lower data.sample_rate_hz.",
        spec.grid.duration_s, spec.grid.sample_rate_hz, max_time_samples);
  }
}

void warn_of_long_templates(const StrainSearchSpec& spec, Section& section, Faults& faults) {
  const std::vector<BankRow>& rows = spec.bank.table.rows;
  const std::vector<BankRow> used = spec.shortened(rows);
  const auto is_changed = [&](const BankRow& row) {
    return row.f_lower_hz != used[static_cast<std::size_t>(&row - rows.data())].f_lower_hz;
  };
  const auto first = std::ranges::find_if(rows, is_changed);
  if (first == rows.end()) return;
  const auto index = static_cast<std::size_t>(first - rows.begin());
  OptionReader(section, {}, faults)
      .warn(
          "has templates that outlast the longest stretch of strain{}, {} s: {} of {}. Each starts "
          "at a higher frequency instead, as template {} ({}, {:.1f} s) does at {:.1f} Hz.",
          spec.position ? " in " + spec.detector() : "", spec.longest_template_s,
          std::ranges::count_if(rows, is_changed), rows.size(), index, first->binary.text(),
          first->duration_s(spec.grid.f_low_hz), used[index].f_lower_hz);
}

}  // namespace

std::string StrainSearchSpec::labelled(std::string_view message) const {
  return position ? fmt::format("{}: {}", strain->reading.detector, message) : std::string(message);
}

std::vector<BankRow> StrainSearchSpec::shortened(std::vector<BankRow> rows) const {
  for (BankRow& row : rows) {
    while (row.duration_s(grid.f_low_hz) > longest_template_s)
      row.f_lower_hz = 1.005 * row.start_hz(grid.f_low_hz);
  }
  return rows;
}

StrainSearchSpec read_strain_search(Config& config, StrainInput input, const StrainOpener& open,
                                    InputFiles& files, Faults& faults) {
  StrainSearchSpec spec;
  spec.position = input.position;
  spec.strain = std::make_unique<StrainSpec>(std::move(input.strain));
  StrainFiles sources = spec.strain->files("--strain", std::move(input.paths));
  const auto [band, curve, detector] = read_band(config.section("data"), sources, files, faults);
  spec.curve = curve;
  if (input.section != nullptr) {
    OptionReader keys(*input.section, detector_options(), faults);
    if (auto own = read_curve_for_strain(keys, band, detector, files)) spec.curve = std::move(own);
  }
  sources.may_be_noise_free = spec.curve.has_value();
  std::optional<BankSpec> bank =
      read_bank(config.section("bank"), nullptr, detector, files, faults);
  spec.search = read_search(config.section("search"), nullptr, faults);
  faults.throw_if_any();

  spec.bank = std::move(bank).value();
  try {
    spec.source = open(sources);
    take_strain(spec, band, faults);
  } catch (const InputError& error) {
    throw InputError(spec.labelled(error.what()));
  }

  const NoiseCurve flat({spec.grid.f_low_hz / 2, spec.grid.sample_rate_hz}, {1e-46, 1e-46});
  finish_without_segment(config.section("bank"), spec.bank, DataSpace(spec.grid, flat), detector,
                         files, faults);
  warn_of_long_templates(spec, config.section("bank"), faults);
  const ConfigContext context{&spec.grid, *spec.strain, files, spec.source->summary().good};
  spec.tests = read_tests(config, context, faults);
  spec.rankings = read_rankings(config, context, nullptr, faults);
  faults.throw_if_any();
  return spec;
}

}  // namespace gwchi2
