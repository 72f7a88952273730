#include "io/input_store.hpp"

#include "io/bank_file.hpp"
#include "io/curve_file.hpp"
#include "io/files.hpp"
#include "io/glitch_table_file.hpp"
#include "io/probe_file.hpp"

namespace gwchi2 {

NoiseCurve InputStore::noise_curve(const NamedFile& file, Density density) {
  return parse_noise_curve(bytes(file), density);
}

BankTable InputStore::bank(const NamedFile& file) { return parse_bank(bytes(file)); }

GlitchTable InputStore::glitch_table(const NamedFile& file) {
  return parse_glitch_table(bytes(file));
}

SampledProbes InputStore::probes(const NamedFile& file, std::optional<Domain> domain) {
  return parse_probes(bytes(file), domain);
}

const std::string& InputStore::bytes(const NamedFile& file) {
  if (!inputs_.contains(file.key)) {
    inputs_.emplace(file.key, StoredInput{file.path.string(), read_input(file.path)});
  }
  return inputs_.at(file.key).bytes;
}

}  // namespace gwchi2
