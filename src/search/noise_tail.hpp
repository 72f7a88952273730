#pragma once

#include "core/interval.hpp"
#include "core/random.hpp"
#include "search/reference_engine.hpp"

namespace gwchi2 {

/// Importance sampling of Gaussian noise's rare triggers.
///
/// A trial picks one of the search's N points (a template and a time), and replaces the noise's SNR
/// there by one from a density q, uniform from the threshold to far in the tail. Any of the points
/// could have been the one, so the trial's weight is
///
///     w = 1 / mean over the N points of q(rho) / p(rho),    p(rho) = rho exp(-rho^2 / 2)
///
/// The mean of w [event] is then the event's chance in plain noise, if the event needs a trigger.
/// Owen, Maximov & Chertkov, Electron. J. Stat. 13, 231 (2019), treat such mixtures.
class NoiseTail {
 public:
  /// The lowest false-alarm rate that it is sampled for.
  static constexpr double min_per_year = 1e-4;

  /// The bank must outlive it. A thread needs its own.
  NoiseTail(const Bank& bank, const TriggerRule& rule);
  /// With q over `snr`, and with these chances to pick each template. They sum to 1.
  NoiseTail(const Bank& bank, Window window, Interval snr, std::vector<double> chances);

  /// Changes a segment of Gaussian noise. The change is noted as its transient.
  void make_trigger(const RandomStream& random, Segment& segment) const;

  /// `templates` are those that have a trigger, in any order and with any repeats.
  [[nodiscard]] double weight(const Vector& data, std::vector<std::size_t> templates);

 private:
  const Bank* bank_;
  Window window_;
  Interval snr_;                 // the support of q
  std::vector<double> chances_;  // empty if they are equal
  std::vector<double> chances_so_far_;
  std::optional<MatchedFilter> filter_;
};

}  // namespace gwchi2
