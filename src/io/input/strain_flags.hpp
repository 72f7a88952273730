#pragma once

#include <array>
#include <boost/icl/interval_set.hpp>
#include <string>
#include <string_view>
#include <vector>

/// The quality and hardware-injection bits that come with strain.
namespace gwchi2 {

/// The order of the bits in GWOSC's two masks since O1, for files that do not name them.
inline constexpr std::array<std::string_view, 7> gwosc_quality_flags{
    "DATA", "CBC_CAT1", "CBC_CAT2", "CBC_CAT3", "BURST_CAT1", "BURST_CAT2", "BURST_CAT3"};
inline constexpr std::array<std::string_view, 5> gwosc_injection_flags{
    "NO_CBC_HW_INJ", "NO_BURST_HW_INJ", "NO_DETCHAR_HW_INJ", "NO_CW_HW_INJ", "NO_STOCH_HW_INJ"};

using GpsTimes = boost::icl::interval_set<double>;

/// One bit of a mask.
struct QualityFlag {
  std::string name;
  GpsTimes set;
  GpsTimes clear;
};

/// Some times, and what is wrong with them.
struct MarkedTimes {
  std::string reason;
  GpsTimes gps;
};

/// The times that fail what strain.flags asks, with reasons such as "fail the flag DATA". Throws
/// InputError if it asks for a flag that is not there.
[[nodiscard]] std::vector<MarkedTimes> failing(const std::vector<QualityFlag>& flags,
                                               const std::vector<std::string>& asked);

/// The times that fail CBC_CAT2, which searches usually veto.
[[nodiscard]] GpsTimes doubtful(const std::vector<QualityFlag>& flags);

/// The times with transient hardware injections, each under the name that its flag has since O1.
/// Continuous and stochastic injections do not disturb a search for transients.
[[nodiscard]] std::vector<MarkedTimes> injected(const std::vector<QualityFlag>& flags);

}  // namespace gwchi2
