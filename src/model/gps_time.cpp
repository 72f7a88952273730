#include "model/gps_time.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/constants.hpp"

namespace gwchi2 {
namespace {

using namespace std::chrono;

constexpr sys_days gps_epoch = 1980y / 1 / 6;

/// Each of these months began just after a leap second.
constexpr std::array<year_month, 18> after_leap_seconds{
    1981y / 7, 1982y / 7, 1983y / 7, 1985y / 7, 1988y / 1, 1990y / 1,
    1991y / 1, 1992y / 7, 1993y / 7, 1994y / 7, 1996y / 1, 1997y / 7,
    1999y / 1, 2006y / 1, 2009y / 1, 2012y / 7, 2015y / 7, 2017y / 1};

}  // namespace

double gps_of(sys_seconds utc) {
  const auto leaps = std::ranges::count_if(
      after_leap_seconds, [&](year_month month) { return sys_days(month / 1) <= utc; });
  return static_cast<double>((utc - gps_epoch).count() + leaps);
}

double sidereal_time_rad(double gps) {
  // LAL counts a leap second from its own start.
  const auto leaps = std::ranges::count_if(
      after_leap_seconds, [&](year_month month) { return gps_of(sys_days(month / 1)) - 1 <= gps; });
  constexpr double j2000_s = 86400.0 * (sys_days(2000y / 1 / 1) - gps_epoch).count() + 43200;
  const double utc_s = gps - static_cast<double>(leaps) - j2000_s;

  // The IAU's expression of 1982, in seconds and Julian centuries.
  const double t = utc_s / (36525 * 86400.0);
  const double seconds =
      67310.54841 + std::fmod(utc_s, 86400) + t * (8640184.812866 + t * (0.093104 - t * 6.2e-6));
  return two_pi * seconds / 86400;
}

}  // namespace gwchi2
