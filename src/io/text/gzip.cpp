#include "io/text/gzip.hpp"

#include <zlib.h>

#include <memory>

#include "core/bytes.hpp"
#include "core/faults.hpp"
#include "io/signatures.hpp"

namespace gwchi2 {

std::string unpacked(std::string_view bytes) {
  if (kind_of_file(bytes) != FileKind::gzip) return std::string(bytes);
  constexpr std::size_t max_unpacked_bytes = 1 << 30;
  const std::string damaged = "it is a gzipped file that is damaged or cut short. Copy it again.";
  const std::string too_large = fmt::format(
      "it unpacks to over {} bytes, which is the limit, or else it is damaged or cut short. Split "
      "it, or copy it again.",
      max_unpacked_bytes);
  // The trailer gives the size modulo 2^32. Deflate cannot pack more than 1032 to 1.
  const std::uint32_t stated =
      bytes.size() < 18 ? 0 : ByteReader(bytes.substr(bytes.size() - 4)).take<std::uint32_t>();
  const std::size_t possible = 1032 * bytes.size();
  if (stated > possible) throw InputError(damaged);
  if (stated > max_unpacked_bytes) throw InputError(too_large);

  z_stream stream{};
  stream.next_in = reinterpret_cast<Bytef*>(
      const_cast<char*>(bytes.data()));  // NOLINT(bugprone-suspicious-stringview-data-usage)
  stream.avail_in = static_cast<uInt>(bytes.size());
  if (inflateInit2(&stream, MAX_WBITS + 16) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, int (*)(z_stream*)> owner(&stream, inflateEnd);

  std::string text(stated, '\0');
  stream.next_out = reinterpret_cast<Bytef*>(text.data());
  stream.avail_out = stated;
  if (inflate(&stream, Z_FINISH) != Z_STREAM_END)
    throw InputError(stream.avail_out == 0 && possible > UINT32_MAX ? too_large : damaged);
  text.resize(stream.total_out);
  return text;
}

}  // namespace gwchi2
