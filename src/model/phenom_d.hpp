#pragma once

#include "model/chirp_tables.hpp"
#include "model/phenom_d_shape.hpp"
#include "model/waveform.hpp"

namespace gwchi2 {

/// IMRPhenomD: the inspiral, merger and ringdown of black holes with aligned spins, face-on, up to
/// M f = 0.2. The phase is 0 where the waveform starts.
/// Khan et al., arXiv:1508.07253; Husa et al., arXiv:1508.07250.
class PhenomD : public Waveform {
 public:
  explicit PhenomD(const DataSpace& space);

  [[nodiscard]] double end_hz(const Binary& binary) const override;
  [[nodiscard]] Signal generate(const Binary& binary, double start_hz) const override;
  [[nodiscard]] double sigma(const Binary& binary, const Orientation& orientation) const override;
  [[nodiscard]] std::string beyond_calibration(const Binary& binary) const override;

  /// The functions of frequency that ChirpTables lacks, padded as a Vector is.
  struct Tables {
    Aligned<double> f;
    Aligned<double> log_f;
    Aligned<double> inverse_f;
    Aligned<double> f_three_quarters;
    Aligned<float> single_f;
    Aligned<float> single_cbrt_f;
  };

 private:
  /// The first sample at or above a frequency, but no more than `end`.
  [[nodiscard]] std::size_t first_sample_from(double f_hz, std::size_t end) const;

  /// Each writes the samples up to `end`, and some of the padding.
  void write_turns(const PhenomDPhase& phase, std::size_t end, float* turns) const;
  void write_amplitude(const PhenomDAmplitude& amplitude, std::size_t end, float* whitened) const;

  DataSpace space_;
  ChirpTables chirp_;
  Tables tables_;
};

}  // namespace gwchi2
