#include "io/output/inputs_group.hpp"

namespace gwchi2 {

void write_inputs(const ArrayWriter& root, const StoredInputs& inputs) {
  const ArrayWriter group = root.within("inputs");
  for (const auto& [key, input] : inputs) {
    const hdf5::Dataset bytes = group.write(
        {hdf5::link_name(key), "1", "the bytes of an input file, or what was kept of strain"},
        input.bytes);
    bytes.set("key", key);
    bytes.set("path", input.path);
    bytes.set("sha256", input.sha256);
    root.group().set("sha256:" + key, input.sha256);
  }
}

std::uint64_t max_bytes_of(const StoredInputs& inputs) {
  std::uint64_t bytes = 0;
  for (const auto& [key, input] : inputs) bytes += header_bytes + input.bytes.size();
  return bytes;
}

}  // namespace gwchi2
