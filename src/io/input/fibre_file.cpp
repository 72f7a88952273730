#include "io/input/fibre_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "chi2/probes/sampled_probes.hpp"
#include "chi2/tuned/tuning.hpp"
#include "io/hdf5/hdf5_input.hpp"
#include "io/input/bank_file.hpp"
#include "io/input/ranking_file.hpp"
#include "io/input/tuned_file_checks.hpp"
#include "io/sha256.hpp"
#include "io/signatures.hpp"

namespace gwchi2 {
namespace {

constexpr StoredFormat fibre_format{"gwchi2-fibres", "2.0"};
/// It has no groups, and its spectra are the rows of matrices, with every sample of the band.
constexpr StoredFormat plain_fibre_format{"gwchi2-fibres", "1.0"};
constexpr std::uint64_t max_fibre_samples = 1 << 24;

using Spectra = TunedFibres::Spectra;
using tuned_file::read_sized;
using tuned_file::require;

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

TemplateGroups read_groups(const hdf5::Group& group, std::size_t templates) {
  const std::uint64_t count = group.dataset("centres").size();
  require(count <= templates, "it has {} centres for {} templates", count, templates);
  const auto centres = read_sized<std::int64_t>(group, "centres", {count});
  const auto joined = read_sized<std::int64_t>(group, "group", {templates});
  const auto lag_s = read_sized<double>(group, "lag_s", {templates});
  TemplateGroups groups;
  for (std::size_t k = 0; k < templates; ++k) {
    require(joined[k] >= 0 && joined[k] < std::ssize(centres),
            "its template {} is in group {}, and it has {} groups", k, joined[k], count);
    require(std::isfinite(lag_s[k]), "the lag_s of its template {} is not finite", k);
    groups.members.push_back({static_cast<std::size_t>(joined[k]), lag_s[k]});
  }
  for (const std::int64_t centre : centres) {
    const auto k = static_cast<std::size_t>(centre);
    require(k < templates && groups.members[k].group == groups.centres.size(),
            "the centre of its group {} is template {}, which is not in that group",
            groups.centres.size(), centre);
    groups.centres.push_back(k);
  }
  return groups;
}

/// Gives each group its number of probes, which are still empty.
void read_dof(const hdf5::Group& group, TunedFibres& fibres) {
  const auto dof = read_sized<std::int64_t>(group, "dof", {fibres.rows.size()});
  constexpr auto max_dof = static_cast<std::int64_t>(SampledProbes::max_vectors);
  require(std::ranges::min(dof) >= 0 && std::ranges::max(dof) <= max_dof,
          "its dof must be from 0 to {}, and is not", max_dof);
  std::uint64_t probes = 0;
  for (const std::size_t centre : fibres.groups.centres)
    probes += static_cast<std::uint64_t>(dof[centre]);
  require(probes <= max_fibre_samples / 2, "its {} probes hold over {} samples, which is the limit",
          probes, max_fibre_samples);
  for (const std::size_t centre : fibres.groups.centres)
    fibres.spectra.emplace_back().probes.resize(static_cast<std::size_t>(dof[centre]));
  for (std::size_t k = 0; k < dof.size(); ++k) {
    require(std::cmp_equal(dof[k], fibres.probe_count(k)),
            "its template {} has a dof of {}, and its group's centre has {}", k, dof[k],
            fibres.probe_count(k));
  }
}

void read_samples(const hdf5::Group& group, TunedFibres& fibres) {
  const auto counts = read_sized<std::int64_t>(group, "sample_count", {fibres.spectra.size()});
  const std::int64_t size = std::ssize(fibres.frequency_hz);
  std::uint64_t total = 0;
  for (std::size_t g = 0; g < counts.size(); ++g) {
    require(fibres.spectra[g].probes.empty() ? counts[g] == 0 : counts[g] >= 2 && counts[g] <= size,
            "its group {} has {} probes, and a sample_count of {}", g,
            fibres.spectra[g].probes.size(), counts[g]);
    total += static_cast<std::uint64_t>(counts[g]);
  }
  require(total <= TunedFibres::max_samples, "it lists over {} samples, which is the limit",
          TunedFibres::max_samples);
  const auto all = read_sized<std::int32_t>(group, "samples", {total});
  auto next = all.begin();
  for (std::size_t g = 0; g < counts.size(); next += counts[g++]) {
    const auto& own = fibres.spectra[g].samples = {next, next + counts[g]};
    require(own.empty() || (own.front() >= 0 && own.back() < size &&
                            std::ranges::adjacent_find(own, std::greater_equal()) == own.end()),
            "the samples of its group {} do not rise within its {} frequencies", g, size);
  }
}

/// A spectrum that is yet to be read, and its number of samples.
using Unread = std::pair<TunedFibres::Probe*, std::size_t>;

/// The dataset holds the spectra one after another: as the rows of a matrix, if `is_plain`.
void read_spectra(const hdf5::Group& group, const std::string& name,
                  const std::vector<Unread>& spectra, std::size_t band_size, bool is_plain) {
  std::uint64_t total = 0;
  for (const auto& [spectrum, size] : spectra) total += size;
  const std::uint64_t limit = is_plain ? max_fibre_samples : TunedFibres::max_samples;
  require(total <= limit, "its {} hold over {} samples, which is the limit", name, limit);
  const auto all = read_sized<std::complex<float>>(
      group, name, is_plain ? hdf5::Shape{spectra.size(), band_size} : hdf5::Shape{total});
  require(std::ranges::all_of(
              all, [](auto x) { return std::isfinite(x.real()) && std::isfinite(x.imag()); }),
          "some of its {} are not finite", name);
  std::span rest(all);
  for (std::size_t n = 0; n < spectra.size(); rest = rest.subspan(spectra[n++].second)) {
    const auto row = rest.first(spectra[n].second);
    require(std::ranges::count(row, 0.0F) < std::ssize(row), "row {} of its {} is zero", n, name);
    spectra[n].first->assign(row.begin(), row.end());
  }
}

void read_probes(const hdf5::Group& group, TunedFibres& fibres, bool is_plain) {
  const std::size_t band_size = fibres.frequency_hz.size();
  if (!is_plain) read_samples(group, fibres);
  std::vector<Unread> probes;
  std::vector<Unread> references;
  for (Spectra& one : fibres.spectra) {
    const std::size_t size = is_plain ? band_size : one.samples.size();
    for (TunedFibres::Probe& probe : one.probes) probes.emplace_back(&probe, size);
    if (!one.probes.empty()) references.emplace_back(&one.reference, size);
  }
  read_spectra(group, "probes", probes, band_size, is_plain);
  read_spectra(group, "templates", references, band_size, is_plain);
  if (!is_plain) return;
  for (Spectra& one : fibres.spectra) {
    one.samples.resize(one.reference.size());
    std::iota(one.samples.begin(), one.samples.end(), 0);
  }
}

/// Whether version 1.0 can hold them. It is then written, so that every release reads the file.
bool fits_plain_format(const TunedFibres& fibres) {
  const std::size_t size = fibres.frequency_hz.size();
  std::size_t probes = 0;
  for (std::size_t g = 0; g < fibres.spectra.size(); ++g) {
    const Spectra& one = fibres.spectra[g];
    if (fibres.groups.centres[g] != g || (!one.probes.empty() && one.samples.size() != size))
      return false;
    probes += one.probes.size();
  }
  return fibres.spectra.size() == fibres.rows.size() && probes * size <= max_fibre_samples;
}

void write_groups(const ArrayWriter& group, const TunedFibres& fibres) {
  using Member = TemplateGroups::Member;
  group.write_each({"centres", "1", "the template at the centre of each group"},
                   fibres.groups.centres,
                   [](std::size_t index) { return static_cast<std::int64_t>(index); });
  group.write_each({"group", "1", "the group whose probes each template takes"},
                   fibres.groups.members,
                   [](const Member& one) { return static_cast<std::int64_t>(one.group); });
  group.write_each({"lag_s", "s", "the delay of those probes for each template"},
                   fibres.groups.members, [](const Member& one) { return one.lag_s; });
  group.write_each({"sample_count", "1", "the length of each group's spectra"}, fibres.spectra,
                   [](const Spectra& one) { return std::int64_t{std::ssize(one.samples)}; });
  std::vector<std::int32_t> samples;
  for (const Spectra& one : fibres.spectra)
    std::ranges::copy(one.samples, std::back_inserter(samples));
  group.write({"samples", "1", "the places of those samples in frequency_hz, by group"}, samples);
}

}  // namespace

void write_fibres(const ArrayWriter& group, const TunedFibres& fibres) {
  group.write({"frequency_hz", "Hz", "the frequencies of the samples"}, fibres.frequency_hz);
  group.write({"psd", "1/Hz", "the one-sided noise PSD of the training"}, fibres.psd_per_hz);
  group.write_each({"dof", "1", "each template's number of probes; 0 for the traditional test"},
                   fibres.groups.members, [&](const TemplateGroups::Member& one) {
                     return std::int64_t{std::ssize(fibres.spectra[one.group].probes)};
                   });
  group.write({"glitch_triggers", "1", "the training glitches that each template won"},
              fibres.glitch_triggers);
  TunedFibres::Probe probes;
  TunedFibres::Probe references;
  for (const Spectra& one : fibres.spectra) {
    for (const auto& probe : one.probes) std::ranges::copy(probe, std::back_inserter(probes));
    std::ranges::copy(one.reference, std::back_inserter(references));
  }
  const bool is_plain = fits_plain_format(fibres);
  const auto shape = [&, size = fibres.frequency_hz.size()](const TunedFibres::Probe& all) {
    return is_plain ? hdf5::Shape{all.size() / size, size} : hdf5::Shape{all.size()};
  };
  group.write({"probes", "1", "strain spectra for a trigger at t = 0 and phase 0, in order"},
              probes, shape(probes));
  group.write({"templates", "1", "the strain spectrum of each centre that has probes"}, references,
              shape(references));
  if (!is_plain) write_groups(group, fibres);
}

TunedFibres read_fibres(const hdf5::Group& group, std::string approximant,
                        std::vector<BankRow> rows) {
  TunedFibres fibres;
  fibres.approximant = std::move(approximant);
  fibres.rows = std::move(rows);
  const std::size_t templates = fibres.rows.size();
  const bool is_plain = !group.has_dataset("centres");
  read_axis(group, fibres);
  fibres.groups = is_plain ? TemplateGroups::singles(templates) : read_groups(group, templates);
  read_dof(group, fibres);
  fibres.glitch_triggers = read_sized<std::int64_t>(group, "glitch_triggers", {templates});
  read_probes(group, fibres, is_plain);
  return fibres;
}

TunedFibres parse_fibres(std::string_view bytes) {
  if (!is_hdf5(bytes)) refuse_as(kind_of_file(bytes), "a file that gwchi2 tune wrote");
  return read_hdf5_input(bytes, [](const hdf5::Group& root) {
    if (ranking_format.is_of(root)) {
      throw InputError(
          "it holds a ranking, and not the fibres of a test. Give it to a [ranking.LABEL] with "
          "statistic = learnt, or save a test with gwchi2 tune --test.");
    }
    const bool is_plain = fibre_format.is_of(root) && root.text("format_version").starts_with("1.");
    (is_plain ? plain_fibre_format : fibre_format).require_of(root, "tune");
    BankTable bank = read_bank_columns(root);
    require(bank.approximants.size() == 1, "it does not name one approximant");
    TunedFibres fibres =
        read_fibres(root.group("fibres"), bank.approximants.front(), std::move(bank.rows));
    fibres.population = root.text("population");
    return fibres;
  });
}

std::string fibre_file_bytes(const TunedFibres& fibres, const TemplateHashes& hashes) {
  const ArrayWriter root(hdf5::Group::create_in_memory());
  (fits_plain_format(fibres) ? plain_fibre_format : fibre_format).stamp(root.group());
  root.group().set("population", fibres.population);
  write_bank_for_pycbc(root, {fibres.rows, hashes}, fibres.approximant);
  write_fibres(root.within("fibres"), fibres);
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
