#pragma once

#include <memory>
#include <mutex>
#include <vector>

#include "chi2/tuned/tuned_fibres.hpp"

namespace gwchi2 {

/// The spectra of some fibres, whitened in one space when they are first needed.
///
/// It keeps up to TunedFibres::max_samples, which is all of them on the grid of their training. On
/// a finer one it drops those that were used longest ago. Any thread may use it.
class WhitenedFibres {
 public:
  /// A group's spectra as unit vectors.
  struct Group {
    Vector reference;
    std::vector<Vector> probes;

    [[nodiscard]] std::size_t samples() const;
  };

  /// The space must outlive it.
  WhitenedFibres(const DataSpace& space, std::shared_ptr<const TunedFibres> fibres);

  /// Whether the group has several templates. Only such a group is kept.
  [[nodiscard]] bool is_shared(std::size_t group) const { return slots_[group].members > 1; }

  [[nodiscard]] std::shared_ptr<const Group> at(std::size_t group);

 private:
  struct Slot {
    std::size_t members = 0;
    std::shared_ptr<const Group> kept;
    std::uint64_t last_use = 0;
  };

  [[nodiscard]] std::shared_ptr<const Group> whitened(std::size_t group) const;
  void make_room_for(std::size_t samples);

  const DataSpace* space_;
  std::shared_ptr<const TunedFibres> fibres_;
  std::mutex mutex_;
  std::vector<Slot> slots_;  // one for each group
  std::size_t kept_samples_ = 0;
  std::uint64_t uses_ = 0;
};

}  // namespace gwchi2
