#pragma once

#include <sys/socket.h>

#include <cerrno>
#include <cstdint>
#include <optional>

#include "core/message.hpp"

/// Messages between gwchi2 and a HelperProcess: each is its size in 8 bytes, and then its bytes.
namespace gwchi2 {

/// Repeats `transfer`, which is send or recv, for all the bytes. False if the other end has gone.
bool transfer_all(const auto& transfer, int socket, void* bytes, std::size_t size) {
  for (std::size_t done = 0; done < size;) {
    const ssize_t moved =
        transfer(socket, static_cast<char*>(bytes) + done, size - done, MSG_NOSIGNAL);
    if (moved == 0 || (moved < 0 && errno != EINTR)) return false;
    if (moved > 0) done += static_cast<std::size_t>(moved);
  }
  return true;
}

bool send_message(int socket, const auto& value) {
  std::string message = to_message(value);
  std::uint64_t size = message.size();
  return transfer_all(send, socket, &size, sizeof(size)) &&
         transfer_all(send, socket, message.data(), size);
}

template <class T>
std::optional<T> receive_message(int socket) {
  std::uint64_t size = 0;
  if (!transfer_all(recv, socket, &size, sizeof(size))) return std::nullopt;
  std::string message(size, '\0');
  if (!transfer_all(recv, socket, message.data(), size)) return std::nullopt;
  return from_message<T>(std::move(message));
}

}  // namespace gwchi2
