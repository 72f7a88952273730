#pragma once

#include "core/shared_work.hpp"
#include "studies/coincidence/events.hpp"

namespace gwchi2 {

/// One template's trigger, as a search has stored it.
struct StoredTrigger {
  TimedTrigger timed;
  double snr;
};

/// Each template's triggers in all the strain. Any rank can read them all.
class TriggerArchive {
 public:
  virtual ~TriggerArchive() = default;

  /// Over all the detectors.
  [[nodiscard]] virtual std::uint64_t count() const = 0;
  /// With their values under one ranking.
  virtual void visit(std::size_t detector, std::size_t ranking,
                     const std::function<void(const StoredTrigger&)>& visitor) const = 0;
};

/// The triggers of some templates under one ranking, in the order that a CoincidenceTest needs.
struct TriggerBlock {
  std::vector<std::vector<TimedTrigger>> triggers;  ///< by detector
  std::vector<std::vector<double>> snrs;            ///< likewise

  /// The event that some of them make. `slide_s` is the step of the slides.
  [[nodiscard]] CoincidentEvent event(const CoincidenceTest& test, const Coincidence& found,
                                      std::int64_t slide, double slide_s) const;
};

/// Only triggers of the same template coincide. So the bank is cut into blocks of templates, each
/// with few enough triggers for a rank to hold, and the ranks share the blocks out.
class TriggerBlocks {
 public:
  static constexpr std::uint64_t usual_size = 2'000'000;

  /// The archive and the work must outlive it.
  TriggerBlocks(const TriggerArchive& archive, std::size_t detectors, std::size_t ranking,
                SharedWork& work, std::uint64_t size = usual_size)
      : archive_(&archive),
        work_(&work),
        ranking_(ranking),
        blocks_(1 + archive.count() / size),
        loaded_(detectors) {}

  /// step(block) for each block, with its triggers that lie within `times`. Every rank must call
  /// it.
  template <class Step>
  [[nodiscard]] auto results(std::span<const Interval> times, const Step& step) {
    return work_->brief_results(blocks_,
                                [&](std::size_t index) { return step(block(index, times)); });
  }

  /// The same, with all that the steps find in one list.
  [[nodiscard]] std::vector<CoincidentEvent> events(
      std::span<const Interval> times,
      const std::function<std::vector<CoincidentEvent>(const TriggerBlock&)>& find);

 private:
  [[nodiscard]] TriggerBlock block(std::size_t index, std::span<const Interval> times);

  const TriggerArchive* archive_;
  SharedWork* work_;
  std::size_t ranking_;
  std::size_t blocks_;
  std::optional<std::size_t> loaded_block_;
  std::vector<std::vector<StoredTrigger>> loaded_;  // by detector
};

}  // namespace gwchi2
