#include <numeric>

#include "campaign/population/glitch_table.hpp"
#include "io/files.hpp"
#include "io/input/bank_file.hpp"
#include "io/input/curve_file.hpp"
#include "io/input/glitch_table_file.hpp"
#include "io/input/injection_file.hpp"
#include "io/input/strain_timeline.hpp"
#include "support/fixtures.hpp"

namespace gwchi2 {
namespace {

using testing::HasSubstr;

TEST(FrameFile, GivesTheStrainChannelUnlessAnotherIsNamed) {
  SharedWork work;
  StrainFiles files{"", {GWCHI2_TESTS_FOLDER "/io/input/ramp.gwf"}, "", {}};
  if (test::refusal([&] { return open_strain(files, work); }).find("-DGWCHI2_FRAMEL") !=
      std::string::npos) {
    ASSERT_EQ(std::getenv("GWCHI2_REQUIRE_FRAMEL"), nullptr);
    GTEST_SKIP() << "the build lacks libframel";
  }
  const auto source = open_strain(files, work);
  EXPECT_EQ(source->summary().detector, "L1");
  EXPECT_EQ(seconds_in(source->summary().good), 4);
  EXPECT_THAT(source->read({1e9 + 1.5, 1e9 + 1.75}).samples, testing::ElementsAre(24, 25, 26, 27));
  files.channel = "L1:TEST_OTHER";
  EXPECT_EQ(open_strain(files, work)->read({1e9 + 3, 1e9 + 4}).samples.back(), -63);

  const test::ScratchFolder folder;
  const std::string bytes = read_input(files.paths[0]);
  write_file(files.paths[0] = folder / "short.gwf", bytes.substr(0, bytes.size() / 2));
  EXPECT_THAT(test::refusal([&] { return open_strain(files, work); }), HasSubstr("cut short"));
}

double sum_of(const std::vector<double>& values) {
  return std::accumulate(values.begin(), values.end(), 0.0);
}

TEST(RealFiles, HaveTheirPublishedCountsAndSums) {
  REQUIRE_TEST_DATA();
  using Expected = std::tuple<std::string, std::size_t, double>;
  for (const auto& [name, rows, sum] : std::vector<Expected>{
           {"banks/H1L1-GW150914_BANK-1126051217-3331800.xml", 1, 47.933},
           {"banks/H1L1-SMALL_TEST_BANK-1129383017-1371600.hdf", 1038, 14724.991},
           {"banks/H1L1-SMALL_TEST_BANK-1129383017-1371600.xml.gz", 1038, 14724.991},
           {"banks/H1L1-TMPLTBANK-967593543-1209744.xml.gz", 9267, 78666.002},
           {"banks/SMALLER_BANK_FOR_GW150914.hdf", 255, 8188.881},
           {"banks/geom_bbh_5_10_mm097_f30.hdf", 326, 2557.940},
           {"banks/geom_nsbh_5_10_1p3_2_mm097_f30.hdf", 5886, 42394.915},
           {"injections/HL-INJECTIONS_BBH01_INJ-1127271617-1027800.xml.gz", 10278, 268712.324},
           {"injections/injection0.xml", 35, 318.300},
           {"injections/pycbc_injections_bbh.hdf", 200, 4486.079}}) {
    const std::string bytes = read_input(test::data_file(name));
    std::vector<double> masses;
    Warnings warnings;
    if (name.starts_with("banks")) {
      std::ranges::transform(parse_bank(bytes, warnings).rows, std::back_inserter(masses),
                             [](const BankRow& row) { return row.binary.mass1_msun; });
    } else {
      masses = parse_injections(bytes, warnings).columns.at("mass1_msun");
    }
    EXPECT_EQ(masses.size(), rows) << name;
    EXPECT_NEAR(sum_of(masses), sum, 1e-3) << name;  // the digits that are published
    EXPECT_THAT(warnings, testing::IsEmpty()) << name;
  }
}

TEST(RealFiles, OfGlitchesAndNoiseHaveTheirPublishedRows) {
  REQUIRE_TEST_DATA();
  using Expected = std::tuple<std::string, std::size_t, std::ptrdiff_t, bool>;
  for (const auto& [name, rows, blips, has_q] :
       std::vector<Expected>{{"gravityspy_O1.csv", 3334, 876, false},
                             {"gravityspy_O3a_H1_with_q.csv", 245, 15, true},
                             {"omicron_L1_O3b.hdf5", 124, 0, true}}) {
    Warnings warnings;
    const ParameterTable table = parse_glitch_table(
        read_input(test::data_file("glitch_tables/" + name)), frequency_and_q().columns, warnings);
    EXPECT_THAT(warnings, testing::IsEmpty()) << name;
    EXPECT_EQ(table.columns.at("f0_hz").size(), rows) << name;
    EXPECT_EQ(std::ranges::count(table.labels, "Blip"), blips) << name;
    EXPECT_EQ(table.columns.contains("q"), has_q) << name;
  }
  for (const auto& [name, rows, asd_at_100_hz] :
       std::vector<std::tuple<std::string, std::size_t, double>>{
           {"aLIGO_ZERO_DET_high_P_asd", 3000, 3.989e-24},
           {"aLIGO_ZERO_DET_high_P_psd", 3000, 3.989e-24},
           {"aLIGO_O4_high_asd", 2736, 3.926e-24},
           {"Aplus_asd", 3000, 1.866e-24},
           {"ET_D_psd", 3000, 3.933e-25},
           {"AdV_psd", 3000, 4.778e-24},
           {"aligo_O3actual_H1", 19961, 7.463e-24},
           {"o3_l1", 6054, 4.767e-24},
           {"avirgo_O3actual", 19981, 6.662e-23},
           {"GW150914_H1_ASD", 8032, 8.595e-24},
           {"LIGO-T1800044-v5-aLIGO_DESIGN", 3000, 4.077e-24},
           {"LIGO-T1600593-v1-KAGRA_Design", 4000, 4.065e-24}}) {
    using Density = InputFiles::Density;
    Warnings warnings;
    const NoiseCurve curve =
        parse_noise_curve(read_input(test::data_file("noise_curves/" + name + ".txt")),
                          name.ends_with("psd") ? Density::power : Density::amplitude, "", warnings)
            .curve;
    EXPECT_EQ(curve.frequency_hz().size(), rows) << name;
    // Four digits are published.
    EXPECT_NEAR(std::sqrt(curve.psd_in_band(30, 500, {100})[0]) / asd_at_100_hz, 1, 3e-4) << name;
  }
}

}  // namespace
}  // namespace gwchi2
