#include "io/input/fibre_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "chi2/probes/sampled_probes.hpp"
#include "chi2/tuned/tuning.hpp"
#include "io/hdf5/hdf5_input.hpp"
#include "io/input/bank_file.hpp"
#include "io/sha256.hpp"
#include "io/signatures.hpp"

namespace gwchi2 {
namespace {

constexpr StoredFormat fibre_format{"gwchi2-fibres", "1.0"};
constexpr std::uint64_t max_fibre_samples = 1 << 24;

template <class... Values>
void require(bool is_valid, fmt::format_string<Values...> fault, Values&&... values) {
  if (is_valid) return;
  throw input_error("{}. Run gwchi2 tune again.",
                    fmt::format(fault, std::forward<Values>(values)...));
}

template <class T>
std::vector<T> read_sized(const hdf5::Group& group, const std::string& name,
                          const hdf5::Shape& shape) {
  const hdf5::Dataset dataset = group.dataset(name);
  require(dataset.shape() == shape, "its {} should have the shape ({}), but has ({})", name,
          fmt::join(shape, ", "), fmt::join(dataset.shape(), ", "));
  return dataset.read<T>();
}

void read_axis(const hdf5::Group& group, TunedFibres& fibres) {
  const std::uint64_t size = group.dataset("frequency_hz").size();
  require(size >= 2 && size <= max_fibre_samples,
          "it has {} frequencies, where 2 to {} are allowed", size, max_fibre_samples);
  const auto& hz = fibres.frequency_hz = read_sized<double>(group, "frequency_hz", {size});
  require(
      std::isfinite(hz.back() - hz.front()) &&
          std::ranges::adjacent_find(hz, [](double a, double b) { return !(a < b); }) == hz.end(),
      "its frequency_hz does not rise");
  fibres.psd_per_hz = read_sized<double>(group, "psd", {size});
}

/// The rows of a matrix of spectra.
std::vector<TunedFibres::Probe> read_spectra(const hdf5::Group& group, const std::string& name,
                                             std::uint64_t count, std::uint64_t size) {
  require(count * size <= max_fibre_samples, "its {} hold over {} samples, which is the limit",
          name, max_fibre_samples);
  const auto all = read_sized<std::complex<float>>(group, name, {count, size});
  require(std::ranges::all_of(
              all, [](auto x) { return std::isfinite(x.real()) && std::isfinite(x.imag()); }),
          "some of its {} are not finite", name);
  std::vector<TunedFibres::Probe> spectra;
  for (std::span rest(all); !rest.empty(); rest = rest.subspan(size)) {
    const auto row = rest.first(size);
    require(std::ranges::count(row, 0.0F) < std::ssize(row), "row {} of its {} is zero",
            spectra.size(), name);
    spectra.emplace_back(row.begin(), row.end());
  }
  return spectra;
}

void read_probes(const hdf5::Group& group, TunedFibres& fibres) {
  const auto dof = read_sized<std::int64_t>(group, "dof", {fibres.rows.size()});
  const auto triggers = read_sized<std::int64_t>(group, "glitch_triggers", {fibres.rows.size()});
  constexpr auto max_dof = static_cast<std::int64_t>(SampledProbes::max_vectors);
  require(std::ranges::min(dof) >= 0 && std::ranges::max(dof) <= max_dof,
          "its dof must be from 0 to {}, and is not", max_dof);
  const std::size_t size = fibres.frequency_hz.size();
  auto probes = read_spectra(group, "probes",
                             static_cast<std::size_t>(std::reduce(dof.begin(), dof.end())), size);
  auto references = read_spectra(
      group, "templates", dof.size() - static_cast<std::size_t>(std::ranges::count(dof, 0)), size);

  auto probe = std::move_iterator(probes.begin());
  auto reference = std::move_iterator(references.begin());
  for (std::size_t index = 0; index < dof.size(); probe += dof[index++]) {
    fibres.templates.push_back({{probe, probe + dof[index]},
                                dof[index] > 0 ? *reference++ : TunedFibres::Probe(),
                                triggers[index]});
  }
}

void write_probes(const ArrayWriter& group, const TunedFibres& fibres) {
  using PerTemplate = TunedFibres::PerTemplate;
  group.write({"frequency_hz", "Hz", "the frequencies of the samples"}, fibres.frequency_hz);
  group.write({"psd", "1/Hz", "the one-sided noise PSD of the training"}, fibres.psd_per_hz);
  group.write_each({"dof", "1", "each template's number of probes; 0 for the traditional test"},
                   fibres.templates,
                   [](const PerTemplate& one) { return std::int64_t{std::ssize(one.probes)}; });
  group.write_each({"glitch_triggers", "1", "the training glitches that each template won"},
                   fibres.templates, [](const PerTemplate& one) { return one.glitch_triggers; });
  TunedFibres::Probe probes;
  TunedFibres::Probe references;
  for (const PerTemplate& one : fibres.templates) {
    for (const auto& probe : one.probes) std::ranges::copy(probe, std::back_inserter(probes));
    std::ranges::copy(one.reference, std::back_inserter(references));
  }
  const std::size_t size = fibres.frequency_hz.size();
  group.write({"probes", "1", "strain spectra for a trigger at t = 0 and phase 0, by template"},
              probes, {probes.size() / size, size});
  group.write({"templates", "1", "the strain spectrum of each template that has probes"},
              references, {references.size() / size, size});
}

}  // namespace

TunedFibres parse_fibres(std::string_view bytes) {
  if (!is_hdf5(bytes)) refuse_as(kind_of_file(bytes), "a file that gwchi2 tune wrote");
  return read_hdf5_input(bytes, [](const hdf5::Group& root) {
    fibre_format.require_of(root, "tune");
    TunedFibres fibres;
    BankTable bank = read_bank_columns(root);
    require(bank.approximants.size() == 1, "it does not name one approximant");
    fibres.approximant = bank.approximants.front();
    fibres.rows = std::move(bank.rows);
    fibres.population = root.text("population");
    read_axis(root.group("fibres"), fibres);
    read_probes(root.group("fibres"), fibres);
    return fibres;
  });
}

std::string fibre_file_bytes(const TunedFibres& fibres, const TemplateHashes& hashes) {
  const ArrayWriter root(hdf5::Group::create_in_memory());
  fibre_format.stamp(root.group());
  root.group().set("population", fibres.population);
  write_bank_for_pycbc(root, {fibres.rows, hashes}, fibres.approximant);
  write_probes(root.within("fibres"), fibres);
  return root.group().file_bytes();
}

void keep_fibres(const Campaign& campaign, StoredInputs& inputs) {
  for (std::size_t index = 0; index < campaign.spec().tests.size(); ++index) {
    const TunedFibres* fibres = campaign.observatory().tuned_fibres(index);
    const Section& section = campaign.spec().tests[index].section;
    if (fibres == nullptr || section.find("population") == nullptr) continue;
    StoredInput& kept = inputs[stored_fibres_key(section)];
    kept.bytes = fibre_file_bytes(*fibres, campaign.spec().bank.table.hashes);
    kept.sha256 = sha256(kept.bytes);
  }
}

}  // namespace gwchi2
