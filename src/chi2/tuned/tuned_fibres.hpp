#pragma once

#include <complex>
#include <memory>
#include <string>
#include <vector>

#include "bank/template_groups.hpp"
#include "chi2/discriminator.hpp"

namespace gwchi2 {

class WhitenedFibres;

/// What tuning has learnt for a bank: all that a fibre file holds.
///
/// Similar templates form a group, and share its probes. A member h takes each probe p as
///
///     exp(i phi) delayed(p, lag_s),    phi = arg dot(h, delayed(the centre's template, lag_s))
///
/// A group without probes takes the traditional test instead: the "fallback" test.
struct TunedFibres {
  /// A spectrum of strain, on any scale, for a trigger of the centre at t = 0 and phase 0.
  using Probe = std::vector<std::complex<float>>;

  /// One group's probes. For the fallback test it is empty.
  struct Spectra {
    /// The places in frequency_hz at which the others are given. They are interpolated in between.
    std::vector<std::int32_t> samples;
    /// Each is used at one phase, and the most useful come first.
    std::vector<Probe> probes;
    /// The centre's template. It fixes phase 0, which may move with the band.
    Probe reference;

    /// From whitened vectors of `space`, at every one of its samples.
    [[nodiscard]] static Spectra whole(const DataSpace& space, const Template& centre,
                                       const std::vector<Vector>& probes);
    /// The same at only the samples that they need. Each changes by up to 2e-4 of its power,
    /// and a zero probe is left out.
    [[nodiscard]] static Spectra compact(const DataSpace& space, const Template& centre,
                                         const std::vector<Vector>& probes);

    void serialize(auto& archive) { archive(samples, probes, reference); }
  };

  /// The number of bins in the fallback test.
  static constexpr std::size_t fallback_bins = 16;

  /// Every rank holds all the groups' spectra, whitened at each sample of the band: 168 MB at most.
  static constexpr std::size_t max_samples = 20 << 20;

  std::string approximant;
  std::vector<BankRow> rows;
  TemplateGroups groups;
  std::vector<Spectra> spectra;               ///< one for each group
  std::vector<std::int64_t> glitch_triggers;  ///< how many each template had in training
  std::vector<double> frequency_hz;           ///< of the band's samples in training
  std::vector<double> psd_per_hz;             ///< at those frequencies, of the noise in training
  std::string population;

  /// Fibres for this bank and its noise, in which every template takes the fallback test.
  [[nodiscard]] static TunedFibres untrained(const Bank& bank);

  /// probes[g] are whitened vectors of the bank's space, for a trigger of group g's centre at t = 0
  /// and phase 0, each used at its own phase. They are kept compact.
  [[nodiscard]] static TunedFibres shared(const Bank& bank, const TemplateGroups& groups,
                                          const std::vector<std::vector<Vector>>& probes);

  /// The most groups that fit in max_samples, and at least 1. Each has `probes` in all, which are
  /// divided among that many TunedFibres.
  [[nodiscard]] static std::size_t max_groups(const DataSpace& space, std::size_t probes,
                                              std::size_t fibres = 1);

  /// What one of these takes for each template of its bank.
  static constexpr double bytes_per_template =
      sizeof(BankRow) + sizeof(TemplateGroups::Member) + sizeof(std::int64_t);

  /// The number of probes that a template takes. It is 0 for the fallback test.
  [[nodiscard]] std::size_t probe_count(std::size_t index) const {
    return spectra[groups.members[index].group].probes.size();
  }

  /// Throws an InputError that completes "key = value, but", unless they fit that bank and band.
  void require_made_for(const Bank& bank) const;

  void serialize(auto& archive) {
    archive(approximant, rows, groups, spectra, glitch_triggers, frequency_hz, psd_per_hz,
            population);
  }
};

/// The probes are those that were tuned for the template's group. They are whitened, projected off
/// it and normalised afresh, so S(h) is a true fibre in any noise and on any grid.
class TunedTest : public Discriminator {
 public:
  /// The fibres must suit the bank.
  TunedTest(const Bank& bank, const FibreOptions& options,
            std::shared_ptr<const TunedFibres> fibres);

  [[nodiscard]] Definition define(const Template& h) const override;
  [[nodiscard]] std::size_t reach() const override { return bank().space().size(); }

  [[nodiscard]] const TunedFibres& fibres() const { return *fibres_; }
  using Discriminator::signals;

 private:
  std::shared_ptr<const TunedFibres> fibres_;
  std::shared_ptr<WhitenedFibres> whitened_;  // which the evaluators share
};

}  // namespace gwchi2
