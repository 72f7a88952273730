#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "bank/bank.hpp"
#include "gwchi2/error.hpp"
#include "io/hdf5/hdf5.hpp"

/// Skips the test unless other people's data are at hand.
#define REQUIRE_TEST_DATA() \
  if (!gwchi2::test::has_data()) GTEST_SKIP() << "GWCHI2_TEST_DATA is not set"

namespace gwchi2::test {

[[nodiscard]] bool has_data();
[[nodiscard]] std::filesystem::path data_file(const std::string& name);

/// A file of the values from PyCBC and LAL, which tests/reference/make.py computes.
[[nodiscard]] hdf5::Group reference_file(const std::string& name);

/// The words of each line of a text table among them, without its comments.
[[nodiscard]] std::vector<std::vector<std::string>> reference_table(const std::string& name);

/// The noise model that PyCBC made the reference values with.
[[nodiscard]] NoiseCurve reference_curve();

/// With the curve aligo-design, up to the Nyquist frequency.
[[nodiscard]] DataSpace design_space(double duration_s, double sample_rate_hz,
                                     double f_low_hz = 30);

/// Starts MPI in this process, for tests that reach SLEPc.
void start_mpi();

/// Runs `step` with each instruction set that this CPU has.
void on_every_simd_target(const std::function<void()>& step);

/// A placed TaylorF2 bank of some 100 templates: 7 to 12 Msun, in 4 s at 2048 Hz.
[[nodiscard]] const Bank& small_bank();

[[nodiscard]] Vector noise(std::size_t size, std::uint64_t seed);

/// The message of the InputError that `step` throws.
template <class Step>
[[nodiscard]] std::string refusal(const Step& step) {
  try {
    static_cast<void>(step());
  } catch (const InputError& error) {
    return error.what();
  }
  return "nothing was refused";
}

/// Kolmogorov and Smirnov's distance, times sqrt(n), of values that should be uniform in (0, 1).
/// It exceeds 1.95 once in 1000 times.
[[nodiscard]] double scaled_ks_distance(std::vector<double> uniform);

/// A new folder that goes with the object.
class ScratchFolder {
 public:
  ScratchFolder();
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder();

  [[nodiscard]] std::filesystem::path operator/(const std::string& name) const {
    return path_ / name;
  }

 private:
  std::filesystem::path path_;
};

}  // namespace gwchi2::test
