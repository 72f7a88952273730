#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "core/shared_work.hpp"

namespace gwchi2 {

/// Work that is done only to estimate what it costs, so that a part of a training will do.
class SampledWork : public SharedWork {
 public:
  /// Returns the share of its trials, and of its groups of templates, that a training is to take.
  [[nodiscard]] virtual double begin_training(std::uint64_t trials, std::size_t groups) = 0;
  virtual void end_training() = 0;
};

/// The size of a training that goes on while this lives: as asked for, unless the work is sampled.
/// Trials and groups shrink together, so that each group has as much to do as in the whole.
class TrainingSample {
 public:
  TrainingSample(SharedWork& work, std::uint64_t trials, std::size_t groups)
      : work_(dynamic_cast<SampledWork*>(&work)),
        share_(work_ == nullptr ? 1 : work_->begin_training(trials, groups)) {}
  TrainingSample(const TrainingSample&) = delete;
  TrainingSample& operator=(const TrainingSample&) = delete;
  ~TrainingSample() {
    if (work_ != nullptr) work_->end_training();
  }

  [[nodiscard]] bool is_whole() const { return share_ == 1; }

  /// Its share of a number of trials or groups.
  [[nodiscard]] std::size_t of(std::size_t count) const {
    if (is_whole()) return count;
    return std::max<std::size_t>(1, std::llround(share_ * static_cast<double>(count)));
  }

 private:
  SampledWork* work_;
  double share_;
};

}  // namespace gwchi2
