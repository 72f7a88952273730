#pragma once

#include <map>
#include <string>

#include "campaign/input_files.hpp"

namespace gwchi2 {

struct StrainSample;

/// A file that a campaign was built from.
struct StoredInput {
  std::string path;
  std::string bytes;   ///< of strain, only what the campaign made of it
  std::string sha256;  ///< of the file itself

  void serialize(auto& archive) { archive(path, bytes, sha256); }
};

/// By the config key that names each.
using StoredInputs = std::map<std::string, StoredInput>;

/// The file of Python that has that key, and then the modules that it imports.
[[nodiscard]] StoredInputs python_inputs(const StoredInputs& inputs, const std::string& key);

/// Those of all functions, and the note of which Python ran them.
[[nodiscard]] StoredInputs functions_among(const StoredInputs& inputs);

/// Reads each input file once and keeps its bytes, so that the result can hold just what was used.
class InputStore : public InputFiles {
 public:
  /// Warnings about the files go to `faults`, which must outlive it. Inputs that are given here are
  /// not looked for on disk, and any Python among them is from `origin`. With a `sample`, only
  /// that much is read of the strain for a background.
  explicit InputStore(Faults& faults, StoredInputs inputs = {},
                      PythonSource::Origin origin = PythonSource::Origin::checked,
                      StrainSample* sample = nullptr)
      : faults_(&faults), inputs_(std::move(inputs)), origin_(origin), sample_(sample) {}

  [[nodiscard]] const StoredInputs& inputs() const { return inputs_; }

  [[nodiscard]] DetectorCurve noise_curve(const NamedFile& file, Density density,
                                          std::string_view detector) override;
  [[nodiscard]] BankTable bank(const NamedFile& file) override;
  [[nodiscard]] ParameterTable glitch_table(const NamedFile& file,
                                            const TableColumns& columns) override;
  [[nodiscard]] SampledProbes probes(const NamedFile& file, std::optional<Domain> domain) override;
  [[nodiscard]] ParameterTable injections(const NamedFile& file) override;
  [[nodiscard]] std::vector<double> times(const NamedFile& file,
                                          const StrainFiles& strain) override;
  [[nodiscard]] std::vector<Gate> gates(const NamedFile& file) override;
  [[nodiscard]] std::vector<Interval> segments(const NamedFile& file) override;
  [[nodiscard]] std::string detector_of(const StrainFiles& files) override;
  [[nodiscard]] std::optional<std::string> detector_of(const std::filesystem::path& path,
                                                       const StrainFiles& how) override;
  [[nodiscard]] std::string_view from_strain(const StrainFiles& files,
                                             const StrainDigest& digest) override;
  [[nodiscard]] std::shared_ptr<const TunedFibres> fibres(const NamedFile& file) override;
  [[nodiscard]] std::shared_ptr<const LearntRanking> ranking(const NamedFile& file) override;
  [[nodiscard]] std::shared_ptr<const WaveformLibrary> library(const NamedFile& file) override;
  /// Each of its modules is an input too, under the file's key, a dot, and the module's name.
  [[nodiscard]] PythonSource python_source(const NamedFile& file) override;

 private:
  const std::string& bytes(const NamedFile& file);
  /// parse(bytes, warnings), with its warnings passed on.
  template <class Parse>
  auto read(const NamedFile& file, const Parse& parse);

  Faults* faults_;
  StoredInputs inputs_;
  PythonSource::Origin origin_;
  StrainSample* sample_;
  std::map<std::string, std::shared_ptr<const WaveformLibrary>> libraries_;  // by their keys
};

}  // namespace gwchi2
