#pragma once

#include <filesystem>
#include <vector>

#include "io/hdf5/hdf5.hpp"
#include "io/run/result_format.hpp"

namespace gwchi2 {

/// Whether a file takes well under a second to verify. Commands that need little of a result check
/// all of such a one.
[[nodiscard]] bool is_quick_to_verify(const std::filesystem::path& path);

/// Reads a result file or a shard. Every fault is an InputError that names the file.
class ResultReader {
 public:
  explicit ResultReader(std::filesystem::path path);
  /// Quicker, for a file that the constructor has accepted already.
  [[nodiscard]] static ResultReader reopened(std::filesystem::path path);

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  [[nodiscard]] Identity identity() const { return Identity(text("identity")); }
  [[nodiscard]] Provenance provenance() const;
  [[nodiscard]] std::string simd_target() const { return text("simd_target"); }
  [[nodiscard]] std::string commit() const { return text("program_commit"); }
  [[nodiscard]] BankTable bank() const;
  [[nodiscard]] Timing timing() const;

  /// The trials that it holds of each population.
  [[nodiscard]] std::vector<Batch> trials() const;

  /// Some of those, as rows. One that an earlier release wrote may lack the layout's last columns.
  [[nodiscard]] std::vector<double> rows(const Batch& batch, const RowLayout& layout) const;

  /// Throws unless one of `parts` equal shares of the file is as it was written. The other
  /// functions check only what they read.
  void verify(std::size_t part = 0, std::size_t parts = 1) const;

 private:
  ResultReader(std::filesystem::path path, hdf5::Group (*open)(const std::filesystem::path&));

  [[nodiscard]] std::string text(const std::string& attribute) const;
  template <class Read>
  auto guarded(const Read& read) const;

  std::filesystem::path path_;
  hdf5::Group root_;
};

}  // namespace gwchi2
