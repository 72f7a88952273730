#include "model/detector.hpp"

#include <fmt/format.h>

#include "io/hdf5/hdf5.hpp"
#include "support/fixtures.hpp"

namespace gwchi2 {
namespace {

TEST(Detector, AgreesWithLal) {
  const auto file = test::reference_file("detectors.h5");
  for (const Detector& detector : detectors()) {
    for (std::uint64_t i = 0; i < file.dataset("gps").size(); ++i) {
      const auto at = [&](const std::string& name) { return file.dataset(name).read(i, 1)[0]; };
      const std::string group = fmt::format("{}/", detector.name);
      const SkyPosition sky = SkyPosition::at(at("gps"), at("ra"), at("dec"));
      // LAL keeps its arms in single precision.
      EXPECT_NEAR(detector.antenna(sky, at("psi")).plus, at(group + "fplus"), 2e-6) << group << i;
      EXPECT_NEAR(detector.antenna(sky, at("psi")).cross, at(group + "fcross"), 2e-6) << group << i;
      EXPECT_NEAR(detector.delay_s(sky), at(group + "delay"), 1e-8) << group << i;
    }
  }
}

}  // namespace
}  // namespace gwchi2
