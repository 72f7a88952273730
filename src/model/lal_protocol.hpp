#pragma once

#include <sys/socket.h>

#include <cerrno>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "core/bytes.hpp"
#include "model/binary.hpp"
#include "model/waveform.hpp"

/// How gwchi2 talks to gwchi2-lal, over a socket that is the latter's standard input.
///
/// LALSimulation brings its own HDF5, FFTW and OpenSSL, which cannot share a process with ours. The
/// server first sends the name of each model, its number, and whether it precesses. It then answers
/// each Request with a cause of failure, which may be empty, and the strain.
namespace gwchi2::lal {

/// For the strain at 1 Mpc, from 0 Hz. Spins and phases refer to the frequency at which it starts.
struct Request {
  int model;
  Binary binary;
  Orientation orientation;
  double start_hz;
  double end_hz;
  double step_hz;
};

/// Calls transfer(done) until it has moved `size` bytes. False if the other end has gone.
template <class Transfer>
bool transfer_all(std::size_t size, const Transfer& transfer) {
  for (std::size_t done = 0; done < size;) {
    const ssize_t moved = transfer(done);
    if (moved == 0 || (moved < 0 && errno != EINTR)) return false;
    if (moved > 0) done += static_cast<std::size_t>(moved);
  }
  return true;
}

inline bool send_message(int socket, std::string_view message) {
  std::string bytes;
  put_all(bytes, message);
  return transfer_all(bytes.size(), [&](std::size_t done) {
    return send(socket, &bytes[done], bytes.size() - done, MSG_NOSIGNAL);
  });
}

inline std::optional<std::string> receive_message(int socket) {
  std::string bytes(sizeof(std::uint64_t), '\0');
  const auto fill = [&] {
    return transfer_all(bytes.size(), [&](std::size_t done) {
      return recv(socket, &bytes[done], bytes.size() - done, 0);
    });
  };
  if (!fill()) return std::nullopt;
  bytes.resize(ByteReader(bytes).take<std::uint64_t>());
  return fill() ? std::optional(std::move(bytes)) : std::nullopt;
}

}  // namespace gwchi2::lal
