#pragma once

#include "numeric/fft/fft.hpp"
#include "search/findings.hpp"

namespace gwchi2 {

/// The complex SNR at every time sample, by one FFT:
///
///     z_n = sum_k data_k conj(h_k) exp(+2 pi i f_k t_n)
class MatchedFilter {
 public:
  explicit MatchedFilter(const DataSpace& space)
      : first_bin_(space.first_bin()), fft_(space.time_samples()) {}

  /// Valid until the next call.
  [[nodiscard]] std::span<const std::complex<float>> snr_series(const Vector& data,
                                                                const Vector& h);

 private:
  std::size_t first_bin_;
  InverseFft fft_;
};

/// The search by brute force. It defines the result that the fast engine must find.
///
/// An FFT gives each template's SNR at every sample. Its rounding is not that of measure(), so all
/// the samples that tie within that rounding are measured, and Trigger::beats() decides.
class ReferenceEngine : public Engine {
 public:
  explicit ReferenceEngine(const Bank& bank) : bank_(&bank), filter_(bank.space()) {}

  [[nodiscard]] std::vector<Trigger> search(std::span<const Segment> segments,
                                            const SearchRequest& request) override;

  /// Adds the needed peaks of h to the findings of each window of one segment.
  void add_peaks(const Segment& segment, const Template& h, std::span<Findings> windows);

  /// The same for the whole bank. The findings are ordered by segment, and then by window.
  void add_peaks(std::span<const Segment> segments, std::span<Findings> findings);

 private:
  const Bank* bank_;
  MatchedFilter filter_;
  std::vector<std::complex<float>> coherent_;
};

}  // namespace gwchi2
