#pragma once

#include <memory>

#include "search/findings.hpp"

namespace gwchi2 {

class PlannedSearch;

/// Finds the same triggers as the reference engine, by a PlannedSearch.
///
/// In a long stretch of simulated noise it splits the templates, and sifts only their low bands.
/// That rests on the noise being Gaussian, so all other searches have a plan of whole templates.
/// So do loud glitches, where that is cheaper: beside those, much of a low band passes the sieve.
class FastEngine : public Engine {
 public:
  /// The bank must outlive it. A plan for searches that were not expected is made by this rank
  /// alone, when it is first needed.
  FastEngine(const Bank& bank, SharedWork& work, const ExpectedSearches& expected = {});
  FastEngine(const FastEngine&) = delete;
  FastEngine& operator=(const FastEngine&) = delete;
  ~FastEngine() override;

  /// The number of plans that it makes at most for a bank of that size, as it is set up.
  [[nodiscard]] static std::size_t plan_count(const Grid& grid, std::size_t templates,
                                              const ExpectedSearches& expected);

  [[nodiscard]] std::vector<Trigger> search(std::span<const Segment> segments,
                                            const SearchRequest& request) override;

 private:
  void search_batch(std::span<const Segment> segments, Window searched,
                    std::span<Findings> findings, double min_snr);
  [[nodiscard]] PlannedSearch& whole();
  /// Whether the split plan has so far been the dearer one for loud transients.
  [[nodiscard]] bool prefers_whole_when_loud();

  const Bank* bank_;
  std::unique_ptr<PlannedSearch> split_;  // null if splitting would not save time
  std::unique_ptr<PlannedSearch> whole_;
  double loud_cost_ = 0;  // the sum over the batches with loud transients that were split
  int loud_batches_ = 0;
};

}  // namespace gwchi2
