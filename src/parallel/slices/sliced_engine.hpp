#pragma once

#include "parallel/world.hpp"
#include "search/engine.hpp"

namespace gwchi2 {

/// Searches a whole bank by asking the SliceServer of every rank in the team, this one included.
/// It finds what one engine would, bit for bit. The visitor runs on the calling thread, whose CPU
/// time also counts the servers'.
class SlicedEngine : public Engine {
 public:
  /// Rank i of the team serves slice i under that `number`, for as long as this holds `own_slice`.
  /// The team and the bank must outlive it.
  SlicedEngine(const World& team, const Bank& bank, std::size_t number,
               std::shared_ptr<const Engine> own_slice)
      : team_(&team), bank_(&bank), number_(number), own_slice_(std::move(own_slice)) {}

  [[nodiscard]] std::vector<Trigger> search(std::span<const Segment> segments,
                                            const SearchRequest& request) override;

 private:
  class Search;

  /// They are listed only once a search needs them.
  [[nodiscard]] std::span<const std::size_t> templates_of(int slice);

  const World* team_;
  const Bank* bank_;
  std::size_t number_;
  std::shared_ptr<const Engine> own_slice_;
  std::map<int, std::vector<std::size_t>> templates_;
};

}  // namespace gwchi2
