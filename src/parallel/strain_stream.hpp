#pragma once

#include <filesystem>

#include "io/output/stream_file.hpp"
#include "parallel/stream.hpp"
#include "strain/conditioner.hpp"
#include "studies/synthesis/stream_recipe.hpp"

namespace gwchi2 {

/// Hours of strain, spread over the ranks. Every rank makes the same calls.
class StrainStream : private HeldStrain {
 public:
  /// High-passed, resampled and gated as one stream, with its PSD. Throws InputError.
  [[nodiscard]] static StrainStream conditioned(const World& world, const StrainSpec& spec,
                                                const StrainSource& source, const Band& band);

  /// Gaussian noise of the recipe's curve, held level outside its band, with its injections.
  /// Throws InputError if they do not fit.
  [[nodiscard]] static StrainStream synthesised(const World& world, const StreamRecipe& recipe,
                                                Interval extent);

  void write(const std::filesystem::path& output, std::string config);

  [[nodiscard]] const StreamContents& contents() const { return contents_; }
  [[nodiscard]] const Warnings& warnings() const { return warnings_; }

 private:
  StrainStream(const World& world, Stream stream, StreamContents contents);

  /// The samples of a transform that holds `extent`. FFTW-MPI needs a size with small factors.
  [[nodiscard]] static std::uint64_t transform_size(Interval extent, double rate_hz);

  /// Changes this rank's part, as a series in time.
  void change(const std::function<void(TimeSeries&)>& step);
  /// This rank's times, and the data there and for `margin_s` around.
  [[nodiscard]] Interval own_gps();
  [[nodiscard]] TimeSeries with_margin(double margin_s);
  /// Those of the segments that start in this rank's part.
  [[nodiscard]] std::vector<double> own_periodograms(std::span<const Interval> segments);

  [[nodiscard]] SampledPsd estimate(std::span<const Interval> segments) override;
  [[nodiscard]] std::vector<double> levels(std::span<const Interval> segments,
                                           const SampledPsd& estimate, Interval band_hz) override;
  [[nodiscard]] std::vector<LoudCell> cells(const CellsOfStretch& find) override;
  void gate(std::span<const Gate> gates) override;

  void inject(const StreamRecipe& recipe, std::span<const StreamRecipe::Placed> injections);

  const World* world_;
  Stream stream_;
  StreamContents contents_;
  double whitening_margin_s_ = 0;  // what cells() needs beyond this rank's part
  Warnings warnings_;
};

}  // namespace gwchi2
