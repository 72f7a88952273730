#pragma once

#include "core/socket_messages.hpp"
#include "model/waveform.hpp"

/// How gwchi2 talks to gwchi2-lal, which is a HelperProcess.
///
/// LALSimulation brings its own HDF5, FFTW and OpenSSL, which cannot share a process with ours. The
/// server first sends `protocol` and its list of models. It then sends an Answer to each Request.
namespace gwchi2::lal {

/// Raise the number with any change to the messages, or to a type within them.
inline constexpr const char* protocol = "gwchi2-lal 2";

struct Model {
  std::string name;
  int number;
  bool precesses;

  void serialize(auto& archive) { archive(name, number, precesses); }
};

/// Asks for the strain at 1 Mpc, from 0 Hz. Spins and phases refer to `start_hz`.
struct Request {
  int model;
  Binary binary;
  Orientation orientation;
  double start_hz;
  double end_hz;
  double step_hz;
};

struct Answer {
  std::string error;  ///< empty if the strain was made
  std::vector<std::complex<double>> strain;

  /// The strain goes as one block, since cereal is slow at complex numbers one by one.
  void serialize(auto& archive) {
    std::size_t size = strain.size();
    archive(error, size);
    strain.resize(size);
    archive(cereal::binary_data(strain.data(), size * sizeof(strain[0])));
  }
};

}  // namespace gwchi2::lal
