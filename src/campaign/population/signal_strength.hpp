#pragma once

#include <mutex>

#include "campaign/population/kind.hpp"

namespace gwchi2 {

/// The SNR that a population's signals would have at 1 Mpc. A network's is the quadrature sum of
/// its detectors'.
class SignalStrength {
 public:
  /// `waveform` is the model in the data's space. `of_rows` is empty, or has one detector's
  /// hypot(F+, Fx) for each row of a file.
  SignalStrength(const Approximant& model, std::shared_ptr<const Waveform> waveform,
                 const DataSpec& data, std::vector<double> of_rows);

  /// Face-on, and overhead for every detector.
  [[nodiscard]] double optimal(const ParameterValues& values) const;

  /// From the injection's own direction, and with its own orientation.
  [[nodiscard]] double as_seen(const Injection& injection) const;

 private:
  /// The waveform's sigma. A row often asks twice for the same one, so the last is kept.
  [[nodiscard]] double sigma(const Binary& binary, const Orientation& orientation) const;

  std::shared_ptr<const Network> network_;
  std::shared_ptr<const Waveform> waveform_;               // in a network, in its mean space
  std::vector<std::shared_ptr<const Waveform>> at_sites_;  // in each detector's own
  std::vector<double> of_rows_;

  using Question = std::array<double, (sizeof(Binary) + sizeof(Orientation)) / sizeof(double)>;
  mutable std::mutex mutex_;
  mutable Question last_question_{};  // no binary is all zeros
  mutable double last_sigma_ = 0;
};

}  // namespace gwchi2
