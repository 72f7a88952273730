#pragma once

#include "campaign/trial/outcome.hpp"

namespace gwchi2 {

/// A trial that lies in one detector: a glitch, or noise from its tail.
struct DetectorEvent {
  std::size_t population = 0;
  std::uint64_t trial = 0;
  std::size_t detector = 0;
  double weight = 1;  ///< in the noise's tail
  /// By ranking: the triggers that count and have a value, sorted for coincidence.
  std::vector<std::vector<TimedTrigger>> triggers;

  void serialize(auto& archive) { archive(population, trial, detector, weight, triggers); }
};

/// Samples the coincidences that come by chance, which are a coincident search's false alarms.
///
/// Events i and j of two detectors, with the rates r_i and r_j, coincide in many templates at once,
/// and a search keeps the best. So the rate of false alarms above x is
///
///     sum over i and j of r_i r_j |{offsets in time at which their best coincidence is above x}|
///
/// and likewise for three events, with two offsets. Each term is given to its loudest event. That
/// is a trial of the campaign, and the quieter ones are its *partners*, from a fixed pool of each
/// population's first trials. So the rare, loud events are sampled by all the trials.
///
/// A draw picks a trigger of the trial, one of a partner in the same template, and an offset at
/// which they coincide. It favours loud triggers. Any of the pairs of triggers that coincide at
/// that offset could have been the one, so its weight is divided by the sum of their chances. Karp,
/// Luby & Madras, J. Algorithms 10, 429 (1989), measure a union so.
class PartnerPool {
 public:
  /// The draws that a trial makes for each ranking.
  [[nodiscard]] static std::size_t draws(std::size_t detectors) { return detectors == 2 ? 8 : 12; }

  /// The spec must outlive it.
  PartnerPool(const CampaignSpec& spec, std::vector<DetectorEvent> events);

  /// The sum of their weights above any value estimates that of all the event's coincidences with
  /// quieter ones, without bias. The draws are shared evenly among the sets of detectors.
  [[nodiscard]] std::vector<Accidental> accidentals(const DetectorEvent& event,
                                                    std::size_t ranking) const;

 private:
  /// A partner's trigger, in the list of one detector and template.
  struct Entry {
    double best;  ///< the partner's highest value in any template; the list is sorted by it
    double favour_so_far;
    double time_s;
    std::size_t event;
  };
  /// What is known of the partners under one ranking.
  struct Index {
    std::vector<std::vector<double>> favours;            ///< by event and trigger
    PerDetector<std::vector<std::vector<Entry>>> lists;  ///< by detector and template
  };
  class Sampler;

  /// How often a partner comes in its detector, if its population's glitches come once an hour.
  [[nodiscard]] double per_s(const DetectorEvent& partner) const;
  void add_favours(std::size_t population, std::size_t ranking, double total, Index& index) const;
  [[nodiscard]] Index index_for(std::size_t ranking) const;

  const CampaignSpec* spec_;
  CoincidenceTest test_;
  std::vector<DetectorEvent> events_;
  std::vector<Index> indices_;  // by ranking
};

}  // namespace gwchi2
