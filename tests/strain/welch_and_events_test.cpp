#include "io/hdf5/hdf5.hpp"
#include "strain/known_events.hpp"
#include "strain/welch.hpp"
#include "support/fixtures.hpp"

namespace gwchi2 {
namespace {

TEST(Welch, AgreesWithPyCbc) {
  for (const std::string name : {"noise", "signal", "glitch"}) {
    const hdf5::Group pycbc = test::reference_file("filter_case.h5").group(name);
    const std::vector<TimeSeries> series{{0, 2048, pycbc.dataset("strain").read<double>()}};
    const std::vector<double> found =
        welch(series, welch_segments(std::vector{series[0].extent()}, 2)).per_hz;
    const auto expected = pycbc.dataset("welch").read<double>();
    ASSERT_EQ(found.size(), expected.size());
    for (std::size_t k = 40; k < found.size(); ++k)
      EXPECT_NEAR(found[k] / expected[k], 1, 1e-6) << k;
  }
}

TEST(KnownEvents, HoldThePublishedTimes) {
  for (const double gps : {1126259462.4, 1135136350.6, 1186741861.5, 1241719652.4, 1265202095.9,
                           1261764316.4, 1257296855.2, 1248617394.6}) {
    EXPECT_TRUE(without({{gps - 2, gps + 0.5}}, known_events()).empty()) << gps;
  }
}

}  // namespace
}  // namespace gwchi2
