#include "campaign/population/signal_strength.hpp"

#include <bit>
#include <cmath>

#include "campaign/population/binary_parameters.hpp"
#include "campaign/population/population.hpp"

namespace gwchi2 {

SignalStrength::SignalStrength(const Approximant& model, std::shared_ptr<const Waveform> waveform,
                               const DataSpec& data, std::vector<double> of_rows)
    : network_(data.network), waveform_(std::move(waveform)), of_rows_(std::move(of_rows)) {
  for (std::size_t d = 0; network_ && d < network_->size(); ++d)
    at_sites_.push_back(network_->is_uniform() ? waveform_ : model.make(network_->site(d).space));
}

double SignalStrength::sigma(const Binary& binary, const Orientation& orientation) const {
  if (!orientation.drawn.empty()) return waveform_->sigma(binary, orientation);  // it keeps its own
  const struct {
    Binary binary;
    Orientation orientation;
  } both{binary, orientation};
  const auto question = std::bit_cast<Question>(both);
  const std::scoped_lock lock(mutex_);
  if (question != last_question_) {
    last_sigma_ = waveform_->sigma(binary, orientation);
    last_question_ = question;
  }
  return last_sigma_;
}

double SignalStrength::optimal(const ParameterValues& values) const {
  Orientation face_on = orientation_of(values);
  face_on.inclination_rad = face_on.polarization_rad = 0;
  // The mean curve has the mean of the detectors' SNR^2.
  const auto detectors = static_cast<double>(network_ ? network_->size() : 1);
  return std::sqrt(detectors) * sigma(binary_of(values), face_on);
}

double SignalStrength::as_seen(const Injection& injection) const {
  const Binary binary = binary_of(injection.values);
  const Orientation orientation = orientation_of(injection.values);
  const auto turned = [&](Overhead equivalent) {
    Orientation changed = orientation;
    changed.polarization_rad = equivalent.polarization_rad;
    return changed;
  };
  if (!network_) {
    const Overhead equivalent = overhead_of(injection.values);
    const double of_row = of_rows_.empty() ? 1 : of_rows_[injection.row.position];
    return of_row * equivalent.response * sigma(binary, turned(equivalent));
  }
  double square = 0;
  for (std::size_t d = 0; d < at_sites_.size(); ++d) {
    const Overhead equivalent = Overhead::of(network_->site(d).detector->antenna(
        injection.sky.from_earth, orientation.polarization_rad));
    square += std::pow(equivalent.response * at_sites_[d]->sigma(binary, turned(equivalent)), 2);
  }
  return std::sqrt(square);
}

}  // namespace gwchi2
