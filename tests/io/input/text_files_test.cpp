#include "campaign/population/glitch_table.hpp"
#include "fuzz/parsers.hpp"
#include "io/files.hpp"
#include "io/input/config_file.hpp"
#include "io/input/curve_file.hpp"
#include "io/input/glitch_table_file.hpp"
#include "io/input/probe_file.hpp"
#include "io/input/segment_file.hpp"
#include "support/fixtures.hpp"

namespace gwchi2 {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

NoiseCurve curve(std::string_view text) {
  Warnings warnings;
  return parse_noise_curve(text, InputFiles::Density::power, "", warnings).curve;
}

ParameterTable glitches(std::string_view text) {
  Warnings warnings;
  return parse_glitch_table(text, frequency_and_q().columns, warnings);
}

TEST(CurveFile, OrdinaryVariantsGiveTheCleanCurve) {
  for (const char* text : {
           "10.5 1e-46\n20 2.5e-47\n",
           "\xEF\xBB\xBF  10.5\t1e-46  \r\n\r\n  20\t2.5e-47",
           "# f, S\n% a\n// b\n; c\n10.5,1e-46\n20, 2.5E-47 # last\n",
           "My detector\nFrequency (Hz);PSD\n10,5;1e-46\n20;2,5e-47\n;\n",
           "\"f\",\"S\"\n\"20\",\"2.5D-47\"\n\"10.5\",\"1.0D-46\"\n\"10.5\",\"1.0D-46\"\n",
           "PSD,frequency\n1e-46,10.5\n2.5e-47,20\n",
           "Run 3\nHz;1/Hz\n10,5;1e-46\n20;2.5e-47\n",
           ",f,S\n0,10.5,1e-46\n1,20,2.5e-47\n",
           ",0,1\n7,10.5,1e-46\n9,20,2.5e-47\n",
           "10.5 1e-46 H1\n20 2.5e-47 H1\n",
           "f,S,remark\n10.5,1e-46,\n20,2.5e-47,near a mains line\n",
           "f\tS\tremark\n10,5\t1e-46\tlow, but fine\n20\t2,5e-47\n",
           ",f,S,remark\n0,10.5,1e-46,NA\n1,20,2.5e-47,\"a line, at 20 Hz\"\n",
       }) {
    EXPECT_THAT(curve(text).frequency_hz(), ElementsAre(10.5, 20)) << text;
    EXPECT_THAT(curve(text).psd_per_hz(), ElementsAre(1e-46, 2.5e-47)) << text;
  }
}

TEST(CurveFile, WhatIsAmbiguousIsRefusedWithItsCause) {
  for (const auto& [text, cause] : std::vector<std::pair<std::string, std::string>>{
           {"10 1\n10 2\n", "lines 1 and 2 give different values"},
           {"10 1\n20 oops\n", "line 2 has \"oops\""},
           {"f S\n1O 1e-46\n20 1e-47\n", "line 2 has \"1O\""},
           {"about 10.5,1e-46\n20,1e-47\n30,1e-47\n", "line 1 has \"about\""},
           {"H1,10,1e-46\nH1,20,1e-47\n", "remove any column of text"},
           {"0,10.5,1e-46\n1,20.5,1e-4x7\n", "line 2 has \"1e-4x7\""},
           {"10 1e-46\n#N/A 1e-47\n", "line 2 has no finite frequency"},
           {"\x93NUMPY", "a NumPy array (.npy). Give"},
           {"10\n20\n", "line 1 has 1 number, and"},
           {"10 1 1\n20 2 2\n", "has 3 numbers, and a noise curve has two columns"},
           {"1,000 1.5\n2,000 2.5\n", "may mark thousands"},
           {"", "an empty file"},
           {"\x1F\x8B...", "a gzipped file"}}) {
    EXPECT_THAT(test::refusal([&file = text] { return curve(file); }), HasSubstr(cause));
  }
}

TEST(CurveFile, AValueThatIsSaidToBeMissingIsUnusable) {
  EXPECT_THAT(curve("1,NA\n2,n/a\n3,\n4,1e-46\n").psd_per_hz(),
              ElementsAre(testing::IsNan(), testing::IsNan(), testing::IsNan(), 1e-46));
}

TEST(ConfigFile, TakesATitleAndKeepsTheQuotesOfAList) {
  Faults faults;
  const Config config =
      parse_config("Study: heavy binaries\n[a]\nbins = 8; ; a comment\nfiles = \"x y\", \"z\"\n",
                   "c.ini", faults);
  faults.throw_if_any();
  EXPECT_EQ(config.text(), "[a]\nbins = 8\nfiles = \"x y\", \"z\"\n");

  static_cast<void>(parse_config("seed: 3\n[a]\n", "c.ini", faults));
  EXPECT_THAT(test::refusal([&] { faults.throw_if_any(); }), HasSubstr("before any [section]"));
  EXPECT_THAT(test::refusal([&] { return parse_config("10 1e-46\n", "c.ini", faults); }),
              HasSubstr("it has no [section]"));
}

TEST(ConfigFile, NoOperatorOfAnotherLanguageCutsAFormulaShort) {
  Faults faults;
  const auto with = [&](const std::string& line) {
    return parse_config("[ranking.a]\n" + line, "a.ini", faults)
        .sections()
        .front()
        .settings.front();
  };
  EXPECT_EQ(with("formula = snr / 2 # 50 % of it").value, "snr / 2");
  EXPECT_EQ(with("of = allen // a test").value, "allen");
  for (const char* line : {"formula = snr // 2", "Formula: snr % 2"})
    EXPECT_THAT(test::refusal([&] { return with(line); }), HasSubstr("no such operator"));
}

TEST(ListsOfTimes, ADamagedFirstRowIsNoTitle) {
  Warnings warnings;
  const auto times = [&](std::string_view text) {
    return parse_glitch_times(text, warnings).columns.at("gps");
  };
  EXPECT_THAT(times("Blips of O3\n\"1000000007.25\"\n\"1000000012.5\"\n"),
              ElementsAre(1000000007.25, 1000000012.5));
  EXPECT_THAT(times("gps,phase,snr\n1000000007.25,-1,8\n"), ElementsAre(1000000007.25));
  const auto named = HasSubstr("line 1 has both words and a GPS time");
  for (const char* text : {"1000000007.25 blip\n1000000020.5\n", "1000000007.2S\n1000000020.5\n"})
    EXPECT_THAT(test::refusal([&] { return times(text); }), named);
  for (const std::string row : {"[1000000002,1000000006)", "1000000002-1000000006"})
    EXPECT_THAT(test::refusal([&] { return parse_segments(row + "\n1000000010 1000000011"); }),
                named);
  EXPECT_THAT(test::refusal([] { return parse_segments("1000000001 1000000002 CAT1\n"); }),
              HasSubstr("remove any column of text"));
}

TEST(Tables, AUnitThatWouldNeedConvertingIsRefused) {
  const auto named = HasSubstr("converts no units");
  for (const char* text : {"peakFreq (kHz),q\n0.1,8\n", "frequency,q\n[kHz],\n0.1,8\n"})
    EXPECT_THAT(test::refusal([&] { return glitches(text); }), named);
  EXPECT_EQ(glitches("frequency (Hz),q,duration (ms)\n100,8,4\n").lines.size(), 1);
  const auto with_header = [](const std::string& text) {
    return parse_probes(text + "\n0 1 2\n1 3 4\n", {});
  };
  for (const char* header : {"# time(ms) a b", "t [ms],a,b", "time_ms a b"})
    EXPECT_THAT(test::refusal([&] { return with_header(header); }), named);
  for (const char* header : {"time NS BH", "# t_min = -0.08 s"})
    EXPECT_EQ(with_header(header).vectors.size(), 2);
}

TEST(Parsers, AcceptTheFuzzersSeedsAndSurviveItsFindings) {
  for (const test::Parser& parser : test::parsers()) {
    const auto folder = std::filesystem::path(GWCHI2_TESTS_FOLDER) / "fuzz/corpus" / parser.name;
    for (const std::filesystem::path& path : std::filesystem::directory_iterator(folder)) {
      SCOPED_TRACE(path);
      EXPECT_TRUE(parser.survive(read_input(path)) || !path.stem().string().starts_with("seed"));
    }
  }
}

TEST(ProbeFile, TheHeaderOrTheKeyGivesTheDomain) {
  const SampledProbes spectra = parse_probes("# f (Hz), re, im\n2,3,4\n1,0,1\n1,0,1\n", {});
  EXPECT_EQ(spectra.domain, Domain::frequency);
  EXPECT_THAT(spectra.axis, ElementsAre(1, 2));
  EXPECT_THAT(spectra.vectors,
              ElementsAre(ElementsAre(std::complex(0.0, 1.0), std::complex(3.0, 4.0))));
  EXPECT_EQ(parse_probes("0 1 2\n1 3 4\n", Domain::time).vectors.size(), 2);
  EXPECT_THAT(test::refusal([] { return parse_probes("0 1 2\n1 3 4\n", {}); }),
              HasSubstr("Set domain"));
  EXPECT_EQ(parse_probes("# Frequency sweeps\ntime_s a b\n0 1 2\n1 3 4\n", {}).domain,
            Domain::time);
  EXPECT_THAT(test::refusal([] { return parse_probes("t a b\n0 1 2\n1 3 nan\n", {}); }),
              HasSubstr("vector 1 is NaN, infinite or missing at line 3"));
}

TEST(ProbeFile, AnUnusableRowIsAFaultOnlyInTheBand) {
  const SampledProbes spectra = parse_probes("f re im\n0 nan nan\n10 1 2\n20 3 4\n30 NA 0\n", {});
  EXPECT_THAT(spectra.axis, ElementsAre(10, 20));
  EXPECT_NO_THROW(spectra.require_fits_grid({4, 128, 10, 30}));
  EXPECT_THAT(test::refusal([&] { spectra.require_fits_grid({4, 128, 10, 31}); }),
              HasSubstr("missing at line 5"));
}

TEST(GlitchTable, AMarkWithinARowOrAHeaderStartsNoComment) {
  const ParameterTable table = glitches(
      "id\tconfidence %\tpeak_frequency\tlabel\n1\t#N/A\t100\tBlip # checked\n2\t95 "
      "%\t40\tTomte\n");
  EXPECT_THAT(table.columns.at("f0_hz"), ElementsAre(100, 40));
  EXPECT_THAT(table.labels, ElementsAre("Blip", "Tomte"));
}

TEST(GlitchTable, ColumnsAreFoundByName) {
  const ParameterTable table =
      glitches("id;ML_Label;Q-value;peakFreq\n1;\"Blip\";5,5;100\n2;Tomte;8;40,5\n");
  EXPECT_THAT(table.columns.at("f0_hz"), ElementsAre(100, 40.5));
  EXPECT_THAT(table.columns.at("q"), ElementsAre(5.5, 8));
  EXPECT_THAT(table.labels, ElementsAre("Blip", "Tomte"));
  EXPECT_FALSE(table.columns.contains("snr"));
}

TEST(GlitchTable, UnitsAndATotalAreNoGlitches) {
  const ParameterTable table = glitches("id,peakFreq,snr\n-,Hz,-\na,100,8\nb,40,9\nTotal,140,17\n");
  EXPECT_THAT(table.columns.at("f0_hz"), ElementsAre(100, 40));
}

}  // namespace
}  // namespace gwchi2
