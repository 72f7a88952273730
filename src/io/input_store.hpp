#pragma once

#include <map>
#include <string>

#include "campaign/input_files.hpp"

namespace gwchi2 {

/// A file that a campaign was built from.
struct StoredInput {
  std::string path;
  std::string bytes;
};

/// By the config key that names each.
using StoredInputs = std::map<std::string, StoredInput>;

/// Reads each input file once and keeps its bytes, so that the result can hold just what was used.
class InputStore : public InputFiles {
 public:
  /// Inputs that are given here are not looked for on disk.
  explicit InputStore(StoredInputs inputs = {}) : inputs_(std::move(inputs)) {}

  [[nodiscard]] const StoredInputs& inputs() const { return inputs_; }

  [[nodiscard]] NoiseCurve noise_curve(const NamedFile& file, Density density) override;
  [[nodiscard]] BankTable bank(const NamedFile& file) override;
  [[nodiscard]] GlitchTable glitch_table(const NamedFile& file) override;
  [[nodiscard]] SampledProbes probes(const NamedFile& file, std::optional<Domain> domain) override;

 private:
  const std::string& bytes(const NamedFile& file);

  StoredInputs inputs_;
};

}  // namespace gwchi2
