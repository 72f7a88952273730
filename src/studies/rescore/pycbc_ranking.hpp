#pragma once

namespace gwchi2 {

/// The columns from which PyCBC's newsnr_sgveto ranks a trigger.
struct PyCbcRanking {
  /// PyCBC divides by sg_chisq and squares the result, so it cannot give 0 or less.
  static constexpr double min_value = 1e-3;
  static constexpr double max_value = 1e9;

  double snr;
  double chisq;
  double bins;  ///< its chisq_dof; 1 or less where it skipped the test
  double sg_chisq = 1;

  /// The least change that makes its value `wanted`, kept within the two limits; NaN counts as the
  /// lower. sg_chisq can only lower newsnr. So chisq falls if newsnr is too low, and if that is not
  /// enough, snr rises.
  [[nodiscard]] PyCbcRanking with_value(double wanted) const;
};

}  // namespace gwchi2
