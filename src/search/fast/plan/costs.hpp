#pragma once

#include <cstddef>
#include <cstdint>

/// What screening costs for one trial, to choose between ways that all give the same triggers. The
/// unit is the sieve's time for one sample of one template. The figures are from profiles with
/// AVX-512, and are constants, so that a plan never depends on a timing.
namespace gwchi2::costs {

/// A baseband's series, and the share of it that is searched.
struct Series {
  std::size_t size;
  double searched_share;
};

/// Filtering the data with one chirp.
[[nodiscard]] double of_filtering(Series series);

/// Screening one template directly.
[[nodiscard]] double of_direct_screen(Series series);

/// Sifting a reference's series for one member.
[[nodiscard]] double of_member(Series series, std::size_t taps);

/// Filtering with a reference, and sifting its series for each member. Members are sifted in
/// pairs, so an odd one counts as two.
[[nodiscard]] double of_group(Series series, std::size_t taps, double members);

/// Interpolating one lane's low band to so many fine samples, and adding a tail to those.
[[nodiscard]] double of_interpolating(std::int64_t samples);
[[nodiscard]] double of_tail(std::int64_t samples, std::size_t taps);

/// Following up the noise that passes the sieve's tests at these SNRs, for each coarse sample.
[[nodiscard]] double of_passing_noise(double at_sample, double at_midpoint, double interpolated,
                                      std::size_t tail_taps);

}  // namespace gwchi2::costs
