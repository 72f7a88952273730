#include "io/sha256.hpp"

#include <fmt/format.h>
#include <openssl/evp.h>
#include <openssl/sha.h>

#include <array>
#include <memory>

#include "io/files.hpp"

namespace gwchi2 {
namespace {

class Digest {
 public:
  Digest() { EVP_DigestInit_ex(context_.get(), EVP_sha256(), nullptr); }

  Digest& add(std::string_view bytes) {
    EVP_DigestUpdate(context_.get(), bytes.data(), bytes.size());
    return *this;
  }

  [[nodiscard]] std::string finish() {
    std::array<unsigned char, SHA256_DIGEST_LENGTH> digest{};
    EVP_DigestFinal_ex(context_.get(), digest.data(), nullptr);
    return fmt::format("{:02x}", fmt::join(digest, ""));
  }

 private:
  std::unique_ptr<EVP_MD_CTX, void (*)(EVP_MD_CTX*)> context_{EVP_MD_CTX_new(), EVP_MD_CTX_free};
};

}  // namespace

std::string sha256(std::string_view bytes) { return Digest().add(bytes).finish(); }

std::string sha256_of_inputs(std::span<const std::filesystem::path> paths) {
  Digest digest;
  for (const std::filesystem::path& path : paths) {
    with_input(path, [&](const File& file) {
      constexpr std::uint64_t chunk = 1 << 22;
      for (std::uint64_t offset = 0; offset < file.size(); offset += chunk)
        digest.add(file.bytes_at(offset, chunk));
      return std::string();
    });
  }
  return digest.finish();
}

}  // namespace gwchi2
