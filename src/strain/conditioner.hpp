#pragma once

#include <optional>

#include "core/shared_work.hpp"
#include "gwchi2/data_space.hpp"
#include "strain/gating.hpp"
#include "strain/strain_spec.hpp"
#include "strain/welch.hpp"
#include "strain/whitening_filter.hpp"

namespace gwchi2 {

/// What a config says of the band, before the strain is known.
struct Band {
  double sample_rate_hz = 0;
  double f_low_hz = 0;
  std::optional<double> f_high_hz;
};

/// Filtered strain in memory, which may be spread over ranks. Each function covers all of it, and
/// gives every rank the same answer, in order of time.
class HeldStrain {
 public:
  /// Is given a stretch of good data, and the times in it to answer for.
  using CellsOfStretch = std::function<std::vector<LoudCell>(TimeSeries, Interval)>;

  virtual ~HeldStrain() = default;

  [[nodiscard]] virtual SampledPsd estimate(std::span<const Interval> segments) = 0;
  /// The segments' noise_levels().
  [[nodiscard]] virtual std::vector<double> levels(std::span<const Interval> segments,
                                                   const SampledPsd& estimate,
                                                   Interval band_hz) = 0;
  [[nodiscard]] virtual std::vector<LoudCell> cells(const CellsOfStretch& find) = 0;
  virtual void gate(std::span<const Gate> gates) = 0;
};

/// What gating strain and estimating its noise found.
struct StrainFindings {
  SampledPsd estimate;      ///< empty if a curve is given, and the strain is too short for one
  std::vector<Gate> gates;  ///< those of gate_sigmas
  Warnings warnings;
};

/// Strain that is ready to be whitened and filtered.
struct ConditionedStrain {
  std::vector<TimeSeries> series;  ///< one for each span that was asked for
  NoiseCurve curve;
  std::vector<Gate> gates;  ///< those of gate_sigmas, within the spans
  Warnings warnings;
};

/// The steps from raw strain to data that can be filtered: high-pass, resampling, cropping, gating,
/// and the noise's PSD. The defaults are those of PyCBC's tutorials.
class Conditioner {
 public:
  /// Seconds over which the data fade at the ends of a stretch that is transformed.
  static constexpr double fade_s = 0.5;

  /// The spec and the source must outlive it. Throws InputError if they do not suit the band.
  Conditioner(const StrainSpec& spec, const StrainSource& source, const Band& band);

  /// The grid of a segment. Its band ends below any anti-alias filter of the source's, unless the
  /// config says otherwise.
  [[nodiscard]] Grid grid(double duration_s) const {
    return {duration_s, rate_hz_, band_hz_.low, band_hz_.high};
  }
  /// The good data, less the padding.
  [[nodiscard]] const std::vector<Interval>& spans() const { return spans_; }
  /// How far from a sample its whitening reaches.
  [[nodiscard]] double margin_s() const { return std::ceil(spec_->truncation_s / 2 + fade_s); }

  /// The high-pass and the anti-alias filter together. Neither shifts the phase.
  [[nodiscard]] double gain(double frequency_hz) const;

  /// The listed gates that touch the strain, and a warning of those that should but do not.
  [[nodiscard]] const std::vector<Gate>& listed_gates() const { return listed_gates_; }
  [[nodiscard]] Warnings warnings() const;

  /// Every step: reads the spans, and examines them. Each series goes `reach_s` beyond its span's
  /// two ends, where there are good data. An estimated curve's rows are 1 / duration_s apart.
  [[nodiscard]] ConditionedStrain condition(std::span<const Interval> spans, Interval reach_s,
                                            const std::optional<NoiseCurve>& given,
                                            double duration_s, SharedWork& work) const;

  /// Gates the loud samples of strain that already has the listed gates. Then estimates its noise
  /// from the times in `spans` that no gate touches, and checks that it is plausible.
  [[nodiscard]] StrainFindings examine(HeldStrain& strain, std::span<const Interval> spans,
                                       const std::optional<NoiseCurve>& given) const;

  /// Throws InputError if `spans` are too short for an estimate.
  void require_enough(std::span<const Interval> spans) const;

  /// The series, with the PSD of unit white noise in the band. It is wrong within margin_s() of its
  /// ends.
  [[nodiscard]] TimeSeries whitened(const TimeSeries& series, const NoiseCurve& curve) const;

  /// A filter for many series. With the inspiral's weighting, the result is wrong within twice
  /// margin_s() of the ends. The curve must outlive it.
  [[nodiscard]] WhiteningFilter filter(const NoiseCurve& curve,
                                       WhiteningFilter::Weighting weighting) const;

 private:
  [[nodiscard]] std::vector<double> filtered(Interval gps) const;
  /// Whole seconds within one of spans(), filtered and resampled, with the listed gates.
  [[nodiscard]] TimeSeries read(Interval gps, SharedWork& work) const;
  [[nodiscard]] NoiseCurve noise_curve(const SampledPsd& estimate, double duration_s) const;
  /// The segments that neither these gates nor the listed ones touch.
  [[nodiscard]] std::vector<Interval> ungated_segments(std::span<const Interval> spans,
                                                       std::span<const Gate> gates) const;
  [[nodiscard]] std::vector<Gate> find_gates(HeldStrain& strain,
                                             const std::function<NoiseCurve()>& curve) const;
  [[nodiscard]] std::vector<Gate> find_gates_in_own_noise(HeldStrain& strain,
                                                          std::span<const Interval> spans) const;

  const StrainSpec* spec_;
  const StrainSource* source_;
  double rate_hz_;
  Interval band_hz_;
  double highpass_hz_;
  std::vector<Interval> spans_;
  std::vector<Gate> listed_gates_;
};

}  // namespace gwchi2
