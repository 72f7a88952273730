#pragma once

#include "core/shared_work.hpp"

namespace gwchi2 {

/// Shares out one detector's set-up, under names that tell it from the other detectors'.
class DetectorWork : public SharedWork {
 public:
  /// `all` must outlive it.
  DetectorWork(SharedWork& all, std::string_view detector) : all_(&all), detector_(detector) {}

 private:
  /// Brief steps have no name, and keep none.
  [[nodiscard]] std::string own(const std::string& name) const {
    return name.empty() ? name : name + " in " + detector_;
  }

  std::vector<std::string> run_all(const std::string& name, std::size_t count,
                                   const Task& task) override {
    return all_->results(own(name), count, task);
  }
  std::string run_one(const std::string& name, std::size_t index, const Task& task) override {
    return all_->on_demand(own(name), index, task);
  }
  std::string run_together(const std::string& name, const Task& task) override {
    return all_->kept(own(name), [&] { return task(0); });
  }

  SharedWork* all_;
  std::string detector_;
};

}  // namespace gwchi2
