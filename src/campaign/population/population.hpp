#pragma once

#include "campaign/population/network_population.hpp"

namespace gwchi2 {

/// What one trial injects.
struct Injection {
  ParameterValues values;
  double phase_rad = 0;
  double time_s = 0;                ///< from the segment's start
  double background_gps = 0;        ///< the start of its segment of real noise
  double loudness = 0;              ///< its snr, or its trigger_snr
  Celestial sky;                    ///< in a network
  std::size_t glitch_detector = 0;  ///< likewise
  TableRow row;                     ///< if the population has a table
};

/// `unit` at the injection's time and phase, with the given norm.
[[nodiscard]] Vector shifted_and_scaled(const DataSpace& space, Vector unit,
                                        const Injection& injection, double length);

/// The noise that a population's injections are added to: the key `background`.
struct Noise {
  enum class Kind : std::uint8_t { simulated, none, strain };

  Kind kind = Kind::simulated;
  std::shared_ptr<const Background> strain;
  /// If it has a noise curve of its own: the deviation of its whitened noise at each sample.
  std::vector<float> levels;
  bool is_tail = false;  ///< whether every trial is made to trigger, and weighted: see NoiseTail
};

/// A [population.NAME] section.
struct Population {
  /// Noise-free trials take turns among this many scrambles of one Sobol sequence.
  static constexpr std::size_t scrambles = 16;

  Section section;
  const InjectionKind* kind = nullptr;
  std::uint64_t count = 0;  ///< with a half_width, the most
  std::optional<double> half_width;
  std::optional<std::size_t> fixed_template;  ///< measured at mid-segment, instead of a search
  Noise noise;
  InjectionPrior prior;
  Source source;  ///< empty if nothing is injected
  std::optional<NetworkPrior> network;
  NetworkSources network_sources;
  std::optional<double> rate_per_hour;  ///< of glitches in a search's background
  std::string_view volume_geometry;     ///< of signals that have the column volume_gpc3
  /// Set in a coincident campaign, if each trial is an event in one detector: how many of its first
  /// trials the others may coincide with. See PartnerPool.
  std::optional<std::uint64_t> partners;

  [[nodiscard]] const std::string& name() const { return section.label; }
  [[nodiscard]] bool is_noisy() const { return noise.kind != Noise::Kind::none; }
  [[nodiscard]] Injection draw(std::uint64_t seed, std::uint64_t trial, const Grid& grid) const;
  /// The same, without an SNR that follows from a distance. So it makes no waveform.
  [[nodiscard]] Injection draw_parameters(std::uint64_t seed, std::uint64_t trial,
                                          const Grid& grid) const;

  /// Where a trial's segment starts in some strain.
  [[nodiscard]] double start_gps(const Background& strain, std::uint64_t seed,
                                 std::uint64_t trial) const;

  /// Whether estimates integrate over the loudness, rather than use the one drawn.
  [[nodiscard]] bool integrates_loudness() const {
    return !is_noisy() && prior.loudness.has_prior();
  }

  /// The same priors for one detector in noise, with the rows that are set aside for training. It
  /// has a name that no config can give, and so draws from random streams of its own.
  [[nodiscard]] Population for_training() const;

  /// Checks what depends on the bank's rows.
  void check_against(const Bank& bank, Faults& faults) const;
};

/// The keys of every population, and those of every one that injects something.
[[nodiscard]] Options population_options();
[[nodiscard]] Options injection_options();

/// Nothing if it adds a fault. Without a space and a bank, it checks what it can and gives nothing.
/// The manual's example of a kind is tested by adding it to `known`.
[[nodiscard]] std::optional<Population> read_population(
    Section& section, const PopulationContext& context, Faults& faults,
    const std::vector<InjectionKind>& known = injection_kinds());

}  // namespace gwchi2
