#pragma once

#include <deque>

#include "campaign/trial/coincident_network.hpp"
#include "campaign/trial/network_segments.hpp"
#include "ranking/trigger_tester.hpp"
#include "search/noise_tail.hpp"

namespace gwchi2 {

/// The trials of a CoincidentNetwork. One whose population has partners is an event in one
/// detector, and is searched only there. Any other is searched in all, and takes its best
/// coincidence under each ranking. A trial's own trigger is the loudest point in any detector.
class CoincidentSearch : public BatchSearch {
 public:
  /// The spec, the network and the work must outlive it.
  CoincidentSearch(const CampaignSpec& spec, const CoincidentNetwork& network,
                   const EngineKind& engine, SharedWork& work);

  void load_unit_injections(const Population& population, std::span<Outcome> outcomes) override;
  void load(const Population& population, std::span<Outcome> outcomes) override;
  [[nodiscard]] std::vector<Trigger> loudest(Window window, double min_snr) override;
  /// Not for a coincident campaign, whose config refuses a fixed template.
  [[nodiscard]] std::vector<Trigger> measure(std::size_t template_index,
                                             std::int64_t sample) override;
  void search(const CampaignSpec& spec, const Population& population, std::span<Outcome> outcomes,
              double min_snr) override;
  void run_tests(std::size_t index, Outcome& outcome) override;
  /// Its vectors are those of the detector that has the loudest point.
  [[nodiscard]] Replay replay(const Population& population, Outcome outcome) override;
  [[nodiscard]] double setup_cpu_s() const override;

  /// In place of search(), for a population that has partners.
  [[nodiscard]] std::vector<DetectorEvent> events(const Population& population,
                                                  std::span<Outcome> outcomes, double min_snr);

 private:
  /// One detector's search, and the data that it holds.
  struct Station {
    Station(const CampaignSpec& spec, const CoincidentNetwork& network, std::size_t d,
            const EngineKind& kind, SharedWork& shared);

    const Bank* bank;
    DetectorWork work;
    std::unique_ptr<Engine> engine;
    TriggerTester tester;
    NoiseTail tail;
    std::vector<Segment> segments;
    std::vector<std::size_t> trials;  ///< for each segment, its trial's position in the batch

    [[nodiscard]] const Segment& segment_of(std::size_t trial) const;
  };
  using Records = std::vector<TriggerRecord>;

  void clear(std::size_t trials);
  /// The first `size` samples of detector d's data. Its `injection` is not yet delayed.
  [[nodiscard]] Segment segment(const Population& population, const Outcome& outcome, std::size_t d,
                                Vector injection, std::size_t size);
  /// Each trial's triggers in every detector, without their tests. Gives it its loudest points.
  [[nodiscard]] std::vector<Records> find_triggers(const Population& population,
                                                   std::span<Outcome> outcomes, double min_snr);
  /// A trial with a point above `min_snr` in one detector needs its loudest point in all. Finds
  /// those that the first search left out.
  void search_quiet_detectors(std::span<Outcome> outcomes, double min_snr);
  /// For the trigger that the station's tester is turned to.
  [[nodiscard]] TriggerRecord ranked(const Population& population, std::size_t d,
                                     const Segment& segment, const Trigger& trigger);
  /// Each detector's triggers that have a value under one ranking.
  [[nodiscard]] std::vector<std::vector<TimedTrigger>> timed(const Records& records,
                                                             std::size_t ranking,
                                                             bool only_counted) const;
  [[nodiscard]] RankingOutcome best_coincidence(const Records& records, std::size_t ranking) const;
  /// Also gives the outcome its best triggers, and its weight.
  [[nodiscard]] DetectorEvent event_of(const Population& population, std::size_t index,
                                       const Records& records, Outcome& outcome);

  const CampaignSpec* spec_;
  const CoincidentNetwork* network_;
  CoincidenceTest test_;
  NetworkSegments maker_;
  std::deque<Station> stations_;
  std::size_t loaded_ = 0;
};

}  // namespace gwchi2
