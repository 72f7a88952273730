#include "chi2/tuned/tuned_fibres.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

#include "chi2/probes/power_bands.hpp"
#include "chi2/tuned/needed_samples.hpp"
#include "chi2/tuned/whitened_fibres.hpp"
#include "core/faults.hpp"
#include "core/text.hpp"
#include "space/weights.hpp"

namespace gwchi2 {
namespace {

/// Compares only to single precision, which is all that some bank files hold.
bool is_same(const Binary& a, const Binary& b) {
  const auto is_near = [](double x, double y) {
    return std::abs(x - y) <= 1e-6 * std::max(1.0, std::abs(x));
  };
  return is_near(a.mass1_msun, b.mass1_msun) && is_near(a.mass2_msun, b.mass2_msun) &&
         is_near(a.spin1z, b.spin1z) && is_near(a.spin2z, b.spin2z);
}

std::string in_full(const Binary& binary) {
  return fmt::format("{:.8g}+{:.8g} Msun with spins {:.6g} and {:.6g}", binary.mass1_msun,
                     binary.mass2_msun, binary.spin1z, binary.spin2z);
}

[[noreturn]] void refuse_bank(const std::string& there, const std::string& here) {
  throw input_error(
      "it was tuned for another bank, {}, where this one {}. Give the same file as bank.file, or "
      "run gwchi2 tune for this bank.",
      there, here);
}

/// `whitened` holds the probes, and then the centre's template.
TunedFibres::Spectra strain_at(std::vector<std::int32_t> samples, const DataSpace& space,
                               const std::vector<Vector>& whitened) {
  const double greatest = std::ranges::max(space.weights());
  TunedFibres::Spectra spectra{std::move(samples), {}, {}};
  for (const Vector& x : whitened) {
    TunedFibres::Probe& strain = spectra.probes.emplace_back(spectra.samples.size());
    for (std::size_t n = 0; n < strain.size(); ++n) {
      const auto k = static_cast<std::size_t>(spectra.samples[n]);
      if (space.weights()[k] == 0) continue;
      strain[n] = x[k] * static_cast<float>(greatest / space.weights()[k]);
    }
  }
  spectra.reference = std::move(spectra.probes.back());
  spectra.probes.pop_back();
  return spectra;
}

}  // namespace

TunedFibres::Spectra TunedFibres::Spectra::whole(const DataSpace& space, const Template& centre,
                                                 const std::vector<Vector>& probes) {
  std::vector<Vector> all = probes;
  all.push_back(centre.vector());
  std::vector<std::int32_t> every(space.size());
  std::iota(every.begin(), every.end(), 0);
  return strain_at(std::move(every), space, all);
}

TunedFibres::Spectra TunedFibres::Spectra::compact(const DataSpace& space, const Template& centre,
                                                   const std::vector<Vector>& probes) {
  std::vector<Vector> all = probes;
  std::erase_if(all, [](const Vector& x) { return norm(x) == 0; });
  if (all.empty()) return {};
  all.push_back(centre.vector());
  for (Vector& x : all) x = without_tail(normalised(std::move(x)));
  return strain_at(needed_samples(space, all), space, all);
}

TunedFibres TunedFibres::untrained(const Bank& bank) {
  TunedFibres fibres;
  fibres.approximant = bank.approximant().name;
  fibres.rows = bank.rows();
  fibres.groups = TemplateGroups::singles(bank.size());
  fibres.spectra.resize(bank.size());
  fibres.glitch_triggers.resize(bank.size());
  const DataSpace& space = bank.space();
  for (std::size_t k = 0; k < space.size(); ++k) {
    fibres.frequency_hz.push_back(space.frequency_hz(k));
    fibres.psd_per_hz.push_back(psd_at(space, k));
  }
  return fibres;
}

TunedFibres TunedFibres::shared(const Bank& bank, const TemplateGroups& groups,
                                const std::vector<std::vector<Vector>>& probes) {
  if (groups.members.size() != bank.size() || probes.size() != groups.centres.size())
    throw std::invalid_argument("shared fibres need the bank's groups, and probes for each");
  TunedFibres fibres = untrained(bank);
  fibres.groups = groups;
  fibres.spectra.resize(probes.size());
  for (std::size_t group = 0; group < probes.size(); ++group) {
    fibres.spectra[group] =
        Spectra::compact(bank.space(), bank.at(groups.centres[group]), probes[group]);
  }
  return fibres;
}

std::size_t TunedFibres::max_groups(const DataSpace& space, std::size_t probes,
                                    std::size_t fibres) {
  return std::max<std::size_t>(1, max_samples / ((probes + fibres) * space.size()));
}

void TunedFibres::require_made_for(const Bank& bank) const {
  if (rows.size() != bank.size())
    refuse_bank(fmt::format("of {} templates", rows.size()), fmt::format("has {}", bank.size()));
  for (std::size_t index = 0; index < rows.size(); ++index) {
    if (is_same(rows[index].binary, bank.row(index).binary)) continue;
    refuse_bank(fmt::format("whose template {} is {}", index, in_full(rows[index].binary)),
                "has " + in_full(bank.row(index).binary));
  }
  if (!same_ignoring_case(approximant, bank.approximant().name)) {
    throw input_error(
        "it was tuned for another bank, of {} templates, where these are {}. Set bank.approximant "
        "to that, or run gwchi2 tune for this bank.",
        excerpt(approximant), bank.approximant().name);
  }
  const Grid& grid = bank.space().grid();
  if (frequency_hz.front() >= grid.f_high_hz || frequency_hz.back() <= grid.f_low_hz) {
    throw input_error(
        "it covers {} to {} Hz, and the band is {} to {} Hz. Run gwchi2 tune for this band.",
        frequency_hz.front(), frequency_hz.back(), grid.f_low_hz, grid.f_high_hz);
  }
}

TunedTest::TunedTest(const Bank& bank, const FibreOptions& options,
                     std::shared_ptr<const TunedFibres> fibres)
    : Discriminator(bank, options),
      fibres_(std::move(fibres)),
      whitened_(std::make_shared<WhitenedFibres>(bank.space(), fibres_)) {}

Discriminator::Definition TunedTest::define(const Template& h) const {
  if (fibres_->probe_count(h.index()) == 0) return probe_with_bands(h, TunedFibres::fallback_bins);
  const TemplateGroups::Member member = fibres_->groups.members[h.index()];
  const DataSpace& space = bank().space();
  const auto group = whitened_->at(member.group);
  const auto turn =
      std::polar(1.0, std::arg(dot(h.vector(), space.delayed(group->reference, member.lag_s))));
  Probes probes{{}, Probes::Phases::as_given};
  for (const Vector& probe : group->probes)
    probes.vectors.push_back(space.delayed(probe, member.lag_s, turn));
  if (!whitened_->is_shared(member.group)) return {std::move(probes)};

  // Moving the data back to the centre takes one pass, and lets the members share their probes.
  const auto with_probes = [&space, all = whitened_, turn, member](const Vector& /*h*/,
                                                                   const Vector& x) {
    return correlations(space.delayed(x, -member.lag_s, std::conj(turn)),
                        all->at(member.group)->probes);
  };
  return {std::move(probes), {with_probes, sizeof(with_probes)}};
}

}  // namespace gwchi2
