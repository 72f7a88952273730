#include "io/output/stream_file.hpp"

#include <algorithm>
#include <cmath>

#include "io/input/strain_flags.hpp"

namespace gwchi2 {
namespace {

void set_axis(const hdf5::Dataset& dataset, double start_gps, double step_s) {
  // GWOSC's readers expect an integer.
  start_gps == std::floor(start_gps) ? dataset.set("Xstart", static_cast<std::int64_t>(start_gps))
                                     : dataset.set("Xstart", start_gps);
  dataset.set("Xspacing", step_s);
  dataset.set("Npoints", static_cast<std::int64_t>(dataset.size()));
  dataset.set("Xunits", "second");
  dataset.set("Yunits", "");
}

/// A bit in each second that one of `spans` touches.
void set_bit(std::size_t bit, const std::vector<Interval>& spans, double start_gps,
             std::vector<std::int32_t>& mask) {
  constexpr double rounding_s = 1e-4;
  for (const auto [low, high] : spans) {
    const auto end =
        std::min(static_cast<std::size_t>(std::ceil(high - start_gps - rounding_s)), mask.size());
    for (auto second = static_cast<std::size_t>(low - start_gps + rounding_s); second < end;
         ++second)
      mask[second] |= 1 << bit;
  }
}

void write_quality(const ArrayWriter& quality, const StreamContents& contents) {
  const double start_gps = contents.extent.low;
  std::vector<std::int32_t> mask(static_cast<std::size_t>(contents.extent.high - start_gps));
  set_bit(0, contents.good, start_gps, mask);
  const ArrayWriter simple = quality.within("simple");
  set_axis(simple.write({"DQmask", "1", "1 for each second that has data"}, mask), start_gps, 1);
  simple.write_texts("DQShortnames", "DATA", {1});
  write_gates(quality, contents.gates);
  if (contents.hardware_injections.empty()) return;

  std::ranges::fill(mask, 0);
  for (std::size_t bit = 0; bit < gwosc_injection_flags.size(); ++bit) {
    const auto found = contents.hardware_injections.find(std::string(gwosc_injection_flags[bit]));
    if (found != contents.hardware_injections.end()) set_bit(bit, found->second, start_gps, mask);
  }
  for (std::int32_t& bits : mask) bits ^= (1 << gwosc_injection_flags.size()) - 1;
  set_axis(
      quality.within("injections")
          .write({"Injmask", "1", "GWOSC's bits, each clear where it has a hardware injection"},
                 mask),
      start_gps, 1);
}

}  // namespace

void write_gates(const ArrayWriter& group, const std::vector<Gate>& gates) {
  group.write_each({"gated_gps", "s", "each gate's listed time, or that of its loudest sample"},
                   gates, [](const Gate& gate) { return gate.gps; });
  group.write_each({"gate_start_gps", "s", "where its zeros start"}, gates,
                   [](const Gate& gate) { return gate.zeros.low; });
  group.write_each({"gate_end_gps", "s", "where they end"}, gates,
                   [](const Gate& gate) { return gate.zeros.high; });
}

std::uint64_t StreamContents::samples() const {
  return static_cast<std::uint64_t>(std::llround((extent.high - extent.low) * rate_hz));
}

std::uint64_t StreamContents::max_bytes() const {
  std::uint64_t values = samples() + samples() / static_cast<std::uint64_t>(rate_hz) +
                         2 * psd.per_hz.size() + 3 * gates.size();
  for (const auto& [population, table] : injections)
    values += 1024 * table.columns.size() + table.rows.size();
  return 131072 + 4 * config.size() + sizeof(double) * values;
}

hdf5::Dataset start_stream_file(const ArrayWriter& root, const StreamContents& contents) {
  hdf5::Dataset strain = make_described(root.group().make_group("strain"),
                                        {"Strain", "1", "the strain; NaN where there is none"},
                                        hdf5::Type::float64, {contents.samples()});
  root.group().set("config", contents.config);
  set_axis(strain, contents.extent.low, 1 / contents.rate_hz);
  write_quality(root.within("quality"), contents);
  if (!contents.detector.empty())
    root.within("meta").write_texts("Detector", contents.detector, {});

  std::vector<double> frequency_hz(contents.psd.per_hz.size());
  for (std::size_t k = 0; k < frequency_hz.size(); ++k)
    frequency_hz[k] = contents.psd.step_hz * static_cast<double>(k);
  const ArrayWriter curve = root.within("noise_curve");
  curve.write({"frequency_hz", "Hz", "the estimate's rows"}, frequency_hz);
  curve.write({"psd", "1/Hz", "the median Welch estimate of the one-sided PSD"},
              contents.psd.per_hz);

  for (const auto& [population, table] : contents.injections) {
    const ColumnWriter writer(root.within("injections").within(hdf5::link_name(population)).group(),
                              table.columns, table.rows.size() / table.columns.size());
    for (std::size_t column = 0; column < writer.width(); ++column)
      writer.write(column, root.supplies() ? table.rows : std::span<const double>(), 0);
  }
  return strain;
}

}  // namespace gwchi2
