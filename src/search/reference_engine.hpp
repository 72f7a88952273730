#pragma once

#include "numeric/fft/fft.hpp"
#include "search/engine.hpp"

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
class ReferenceEngine : public Engine {
 public:
  explicit ReferenceEngine(const Bank& bank) : bank_(&bank), filter_(bank.space()) {}

  [[nodiscard]] std::vector<Trigger> loudest_in_each(std::span<const Segment> segments,
                                                     std::span<const Window> windows,
                                                     double min_snr) override;

  [[nodiscard]] std::vector<Trigger> visit_triggers(std::span<const Segment> segments,
                                                    const TriggerRule& rule,
                                                    const TriggerVisitor& visit) override;

 private:
  /// A series whose modulus is the SNR, valid until the next call.
  [[nodiscard]] std::span<const std::complex<float>> series_of(const Segment& segment,
                                                               const Template& h);

  const Bank* bank_;
  MatchedFilter filter_;
  std::vector<std::complex<float>> coherent_;
};

}  // namespace gwchi2
