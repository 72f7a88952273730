#pragma once

#include "campaign/trial/trial_runner.hpp"
#include "core/warnings.hpp"
#include "strain/strain.hpp"

namespace gwchi2 {

/// What goes into one detector's synthetic strain. The detector may be one of a network. Then the
/// streams of all its detectors have the same signals, and their own noise and glitches.
class StreamRecipe {
 public:
  /// One trial, and its place in the stream.
  struct Placed {
    std::size_t population;
    double start_gps;  ///< of the segment that holds it
    Outcome outcome;
  };

  /// `detector` is a position in the campaign's network, if it has one. The campaign and the work
  /// must outlive the recipe.
  StreamRecipe(const Campaign& campaign, std::size_t detector, SharedWork& work);

  /// As if the detector were alone: with its curve and its name.
  [[nodiscard]] const CampaignSpec& spec() const { return own().spec(); }
  /// The owner of the random streams of its noise.
  [[nodiscard]] std::string noise_name() const;
  /// The keys of the config that a stream cannot follow.
  [[nodiscard]] Warnings warnings() const;

  /// The injections of a stream. They are spread evenly, but for a network's glitches that have a
  /// rate: those come at Poisson times. Throws InputError if they do not fit.
  [[nodiscard]] std::vector<Placed> injections(Interval extent) const;

  /// What the stream's file lists of a population's injections. The recipe must outlive it.
  [[nodiscard]] ColumnTable<Placed> columns(std::size_t population) const;
  [[nodiscard]] TimeSeries strain(const Placed& one) const;

 private:
  /// A trial that is not yet drawn.
  struct Turn {
    std::size_t population;
    std::size_t detector;
    std::uint64_t trial;
    double middle_gps = 0;  ///< of its segment
  };

  [[nodiscard]] const Campaign& own() const { return alone_ ? *alone_ : *campaign_; }
  /// Whether a population has signals that reach several detectors.
  [[nodiscard]] bool is_shared(std::size_t population) const;
  /// The detectors that have their own trials of it.
  [[nodiscard]] std::vector<std::size_t> owners(std::size_t population) const;
  [[nodiscard]] bool is_poisson(std::size_t population) const;

  [[nodiscard]] std::vector<Turn> even_turns(Interval extent) const;
  [[nodiscard]] std::vector<Turn> poisson_turns(std::size_t population, Interval extent) const;
  /// By how much a trial is delayed, to bring it from the middle of its segment to near the end.
  [[nodiscard]] double shift_s() const;
  [[nodiscard]] double centre_gps(const Placed& one) const;
  [[nodiscard]] double delay_s(const Placed& one) const;
  [[nodiscard]] NetworkVector signal(const Placed& one) const;

  const Campaign* campaign_;
  const Network* network_;
  std::size_t detector_;
  SharedWork* work_;
  std::unique_ptr<const Campaign> alone_;  // if it is one of a network
};

}  // namespace gwchi2
