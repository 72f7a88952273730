#include "parallel/compression.hpp"

#include <algorithm>

#include "chi2/probes/row_transform.hpp"
#include "core/phase.hpp"
#include "numeric/linalg/distributed_svd.hpp"
#include "numeric/linalg/products.hpp"
#include "parallel/memory.hpp"
#include "space/weights.hpp"

namespace gwchi2 {
namespace {

/// A row's spectrum is smooth over 1 / its duration, so a segment about as short as a row will do.
DataSpace space_for_rows(const DataSpace& space, const LibraryHeader& header) {
  constexpr double min_duration_s = 0.25;
  const double stride = space.grid().duration_s / std::max(header.duration_s(), min_duration_s);
  return CoarseSpace::of(space, std::max<std::size_t>(static_cast<std::size_t>(stride), 1));
}

/// One rank's part of the work. Its matrix has the real and the imaginary part of each sample of
/// the whitened unit rows, and zeros for a row that is left out.
class Compression {
 public:
  Compression(const World& world, const LibraryFile& file, bool whitened, const DataSpace& space)
      : world_(&world),
        file_(&file),
        band_hz_{space.grid().f_low_hz, space.grid().f_high_hz},
        first_(first_row_of(world.rank())),
        end_(first_row_of(world.rank() + 1)),
        space_(space_for_rows(space, file.header())),
        transform_(file.header(), whitened, space_),
        result_{file.header()} {
    result_.header.whitened = whitened;
    result_.header.compressed_band_hz = band_hz_;
    for (std::size_t k = 0; k < transform_.size(); ++k) {
      result_.frequency_hz.push_back(space_.frequency_hz(k));
      result_.weights.push_back(transform_.weight(k));
    }
  }

  CompressedLibrary run(std::size_t count, Warnings& warnings) && {
    require_room(count);
    RealMatrix transposed = world_->together([&] { return read_own_rows(); });
    const std::vector<RowFault> faults = world_->gathered(faults_);
    const auto usable = world_->together([&] { return usable_rows(faults, band_hz_, warnings); });
    const DistributedSvd svd =
        world_->together([&] { return DistributedSvd::of(std::move(transposed), count); });

    result_.usable_rows = usable.size();
    result_.singular_values = svd.values;
    add_vectors(svd);
    add_sample(svd, sample_of(usable, std::min(CompressedLibrary::max_sample,
                                               WaveformLibrary::max_values / samples())));
    return std::move(result_);
  }

 private:
  [[nodiscard]] std::size_t samples() const { return file_->header().samples; }
  [[nodiscard]] std::size_t columns() const { return 2 * transform_.size(); }
  [[nodiscard]] std::size_t first_row_of(int rank) const {
    return file_->header().rows * static_cast<std::size_t>(rank) /
           static_cast<std::size_t>(world_->size());
  }

  void require_room(std::size_t count) const {
    // So that the file stays within the limit on inputs.
    constexpr std::size_t max_stored_values = 1 << 26;
    const std::size_t own_rows = end_ - first_;
    count = std::min(count, file_->header().rows);
    world_->together([&] {
      if (count * samples() > max_stored_values) {
        throw input_error(
            "{} vectors of its length would hold over {} values, which is the limit. Ask for "
            "fewer.",
            count, max_stored_values);
      }
      if (own_rows * std::max(columns(), 2 * count) > DistributedSvd::max_own_elements) {
        throw input_error("a rank would hold over {} values, which is the limit. Use more ranks.",
                          DistributedSvd::max_own_elements);
      }
    });
    // Lanczos keeps twice as many vectors as it is asked for, and those are then copied.
    require_memory(*world_,
                   static_cast<double>(sizeof(double) * own_rows * (columns() + 3 * count)),
                   "Use more nodes, or shorter rows, or lower data.f_high_hz.");
  }

  RealMatrix read_own_rows() {
    RealMatrix transposed(columns(), end_ - first_);
    scales_.resize(end_ - first_);
    const Phase phase("Reading the library");
    TaskCounter counter("rows", end_ - first_);
    file_->for_blocks(first_, end_, [&](std::size_t first, const Matrix<float>& block) {
      counter.set_done(first - first_);
      std::ranges::copy(faults_of(block, file_->header().sample_rate_hz, band_hz_),
                        std::back_inserter(faults_));
      for (std::size_t i = 0; i < block.rows(); ++i) {
        const std::size_t row = first + i - first_;
        if (faults_[row] != RowFault::none) continue;
        const Vector x = transform_(block.row(i));
        const double length = norm(x);
        if (length == 0) {
          faults_[row] = RowFault::outside_band;
          continue;
        }
        scales_[row] = 1 / length;
        for (std::size_t k = 0; k < x.size(); ++k) {
          transposed(2 * k, row) = scales_[row] * x[k].real();
          transposed(2 * k + 1, row) = scales_[row] * x[k].imag();
        }
      }
    });
    return transposed;
  }

  /// V^T = S^-1 U^T A, with the rows as they are in the file in place of A. Those sums are series
  /// in time, which can be whitened by any curve and for any segment.
  void add_vectors(const DistributedSvd& svd) {
    RealMatrix& vectors = result_.vectors = RealMatrix(svd.values.size(), samples());
    world_->together([&] {
      file_->for_blocks(first_, end_, [&](std::size_t first, const Matrix<float>& block) {
        RealMatrix rows(block.rows(), samples());
        RealMatrix shares(block.rows(), vectors.rows());
        for (std::size_t i = 0; i < block.rows(); ++i) {
          const std::size_t row = first + i - first_;
          if (faults_[row] != RowFault::none) continue;
          std::ranges::copy(block.row(i), &rows(i, 0));
          for (std::size_t k = 0; k < vectors.rows(); ++k)
            shares(i, k) = scales_[row] * svd.left(row, k) / svd.values[k];
        }
        add_columns_dotted(shares, rows, vectors);
      });
    });
    world_->sum(std::span(vectors.data(), vectors.values().size()));
  }

  /// Their rows of U S.
  void add_sample(const DistributedSvd& svd, const std::vector<std::size_t>& rows) {
    std::vector<double> own;
    for (const std::size_t row : rows) {
      if (row < first_ || row >= end_) continue;
      for (std::size_t k = 0; k < svd.values.size(); ++k)
        own.push_back(svd.left(row - first_, k) * svd.values[k]);
    }
    result_.sample_rows.assign(rows.begin(), rows.end());
    result_.coefficients = RealMatrix(rows.size(), svd.values.size(), world_->gathered(own).data());
  }

  const World* world_;
  const LibraryFile* file_;
  Interval band_hz_;
  std::size_t first_;  // this rank has the rows first_ <= n < end_
  std::size_t end_;
  DataSpace space_;
  RowTransform transform_;
  std::vector<RowFault> faults_;  // of each of them
  std::vector<double> scales_;    // that make each a unit vector
  CompressedLibrary result_;
};

}  // namespace

CompressedLibrary compress(const World& world, const LibraryFile& file, bool whitened,
                           const DataSpace& space, std::size_t vectors, Warnings& warnings) {
  return Compression(world, file, whitened, space).run(vectors, warnings);
}

}  // namespace gwchi2
