#pragma once

#include <string>
#include <vector>

#include "gwchi2/error.hpp"

namespace gwchi2 {

/// Collects input faults, so that the user sees all of them in one report.
class Faults {
 public:
  void add(std::string message);

  /// Runs `step`, and notes the InputError that it may throw.
  template <class Step>
  void attempt(const Step& step) {
    try {
      step();
    } catch (const InputError& error) {
      add(error.what());
    }
  }

  /// Throws one InputError with a line for each fault.
  void throw_if_any() const;

 private:
  std::vector<std::string> messages_;
};

}  // namespace gwchi2
