#include "io/sha256.hpp"

#include <fmt/ranges.h>
#include <openssl/evp.h>
#include <openssl/sha.h>
#include <zlib.h>

#include <array>
#include <memory>

#include "io/files.hpp"

namespace gwchi2 {

using Digest = std::array<unsigned char, SHA256_DIGEST_LENGTH>;

std::uint32_t crc32_of(std::string_view bytes) {
  return static_cast<std::uint32_t>(
      crc32_z(0, reinterpret_cast<const unsigned char*>(bytes.data()), bytes.size()));
}

std::string sha256(std::string_view bytes) {
  Digest digest{};
  EVP_Digest(bytes.data(), bytes.size(), digest.data(), nullptr, EVP_sha256(), nullptr);
  return fmt::format("{:02x}", fmt::join(digest, ""));
}

std::string sha256_of_inputs(std::span<const std::filesystem::path> paths) {
  const std::unique_ptr<EVP_MD_CTX, void (*)(EVP_MD_CTX*)> state(EVP_MD_CTX_new(), EVP_MD_CTX_free);
  EVP_DigestInit_ex(state.get(), EVP_sha256(), nullptr);
  for (const std::filesystem::path& path : paths) {
    with_input(path, [&](const File& file) {
      constexpr std::uint64_t chunk = 1 << 22;
      for (std::uint64_t offset = 0; offset < file.size(); offset += chunk) {
        const std::string bytes = file.bytes_at(offset, chunk);
        EVP_DigestUpdate(state.get(), bytes.data(), bytes.size());
      }
      return std::string();
    });
  }
  Digest digest{};
  EVP_DigestFinal_ex(state.get(), digest.data(), nullptr);
  return fmt::format("{:02x}", fmt::join(digest, ""));
}

}  // namespace gwchi2
