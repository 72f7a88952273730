#pragma once

#include <optional>

#include "search/fast/plan/crossover.hpp"
#include "search/fast/plan/outline.hpp"
#include "search/fast/plan/tap_transform.hpp"

namespace gwchi2 {

/// A FIR filter that gives the SNR series of a template's tail, in the baseband of the TailBand:
///
///     z_m = sum_i conj(c_i) u_(m + lag + i)
///
/// A chirp is quick at high frequencies, so its tail is short. It needs no chirp for a reference:
/// u is the data filtered with that band's amplitude, and serves the whole bank.
struct TailFilter {
  static constexpr std::size_t max_taps = 1536;

  std::int64_t lag = 0;
  std::vector<std::complex<float>> taps;
  float norm = 0;  ///< of the taps

  [[nodiscard]] Window samples() const { return {lag, lag + std::ssize(taps) - 1}; }
  void serialize(auto& archive) { archive(lag, taps, norm); }
};

/// The frequencies of all the tails of a plan.
struct TailBand {
  TailBand(const DataSpace& space, const ChirpTables& tables, std::size_t first_of_tails,
           std::size_t reach);

  std::size_t start;  ///< no tail may have a lower sample
  Baseband baseband;
  /// A chirp's amplitude, from `start` on. Below that it fades out, to 0 where the baseband starts.
  Vector amplitude;
};

/// Makes the filters of tails.
class TailFitter {
 public:
  /// The sub-bands and the tails' band must outlive the fitter.
  TailFitter(const DataSpace& space, const SubBands& bands, const FitGrid& grid,
             const TailBand& tails);

  /// The samples that the filter of h's tail would span, unless those are too many, or the
  /// crossover starts below the tails' band.
  [[nodiscard]] std::optional<Window> span_of(const Outline& h, const Crossover& crossover) const;

  /// Also subtracts what the filter gives from `tail`, which is thinned.
  [[nodiscard]] TailFilter fit(Vector& tail, Window span);

 private:
  const SubBands* bands_;
  const TailBand* tails_;
  double rate_hz_;
  std::size_t max_taps_;
  TapTransform transform_;
  Vector amplitude_;  // thinned
  Vector inverse_;    // of a chirp's thinned amplitude, and of the transform's period
};

}  // namespace gwchi2
