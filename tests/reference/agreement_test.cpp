// Noise curves, rankings and coincidences, against the values that make.py has from LAL and PyCBC.

#include <tuple>

#include "ranking/newsnr.hpp"
#include "studies/coincidence/candidates.hpp"
#include "support/fixtures.hpp"

namespace gwchi2 {
namespace {

TEST(DesignCurves, AgreeWithLal) {
  const auto rows = test::reference_table("design_psds.txt");
  ASSERT_EQ(rows.size(), 120);
  for (const auto& row : rows) {
    const double psd = NoiseCurve::design(row[0]).psd_in_band(12, 2048, {std::stod(row[1])})[0];
    // Between the same rows, LAL interpolates in f and we in ln f. That gives 5e-4 on steep slopes.
    EXPECT_NEAR(psd / std::stod(row[2]), 1, 1e-3) << row[0] << " at " << row[1];
  }
}

TEST(NewSnr, AgreesWithPyCbc) {
  const auto rows = test::reference_table("rankings.txt");
  ASSERT_EQ(rows.size(), 72);
  for (const auto& row : rows) {
    const double snr = std::stod(row[0]);
    const Chi2 power{30 * std::stod(row[1]), 30};
    const Chi2 tiles{16 * std::stod(row[2]), 16};
    // A few operations in double precision.
    EXPECT_NEAR(newsnr(snr, power) / std::stod(row[4]), 1, 1e-14);
    EXPECT_NEAR(newsnr_sgveto(snr, power, tiles) / std::stod(row[5]), 1, 1e-14);
  }
}

constexpr CoincidenceSpec pycbc_spec{
    .margin_s = 0.002, .slide_s = 0.1, .cluster_s = 10, .veto_s = 0.1, .max_background = 1'000'000};

/// The triggers that PyCBC's programs were given, for H1 and L1 or for V1 too.
class GivenTriggers : public TriggerArchive {
 public:
  explicit GivenTriggers(std::size_t detector_count) : detector_count_(detector_count) {}

  [[nodiscard]] std::uint64_t count() const override {
    return detector_count_ * file_.dataset("triggers/H1/snr").size();
  }

  void visit(std::size_t detector, std::size_t /*ranking*/,
             const std::function<void(const StoredTrigger&)>& visitor) const override {
    const hdf5::Group own = file_.group("triggers").group(name_of(detector));
    const auto samples = own.dataset("sample").read<double>();
    const auto snrs = own.dataset("snr").read<double>();
    const auto templates = own.dataset("template").read<std::uint64_t>();
    for (std::size_t i = 0; i < samples.size(); ++i)
      visitor({{gps_of(samples[i]), snrs[i], templates[i]}, snrs[i]});
  }

  [[nodiscard]] CoincidenceTest coincidence_test() const {
    const std::array sites{detectors().data(), &detectors()[1], &detectors()[2]};
    return {std::span(sites).first(detector_count_), pycbc_spec.margin_s};
  }

  [[nodiscard]] std::vector<Interval> live() const {
    const auto ends_s = file_.dataset("live_s").read<double>();
    std::vector<Interval> times;
    for (std::size_t i = 0; i < ends_s.size(); i += 2)
      times.push_back({start_gps_ + ends_s[i], start_gps_ + ends_s[i + 1]});
    return times;
  }

  /// PyCBC's events of one kind, by slide and then by time.
  [[nodiscard]] hdf5::Group events(const std::string& kind) const {
    return file_.group(detector_count_ == 2 ? "H1L1" : "H1L1V1").group(kind);
  }

  void expect_same_events(std::vector<CoincidentEvent> ours, const std::string& kind) const {
    SCOPED_TRACE(kind);
    std::ranges::sort(ours, {}, [](const CoincidentEvent& one) {
      return std::tuple(one.slide, one.members[0].gps);
    });
    const auto column = [&](const std::string& name) {
      return events(kind).dataset(name).read<double>();
    };
    const std::vector slides = column("slide");
    const std::vector templates = column("template");
    const std::vector values = column("stat");
    ASSERT_EQ(ours.size(), values.size());
    for (std::size_t i = 0; i < ours.size(); ++i) {
      ASSERT_EQ(ours[i].slide, slides[i]) << i;
      ASSERT_EQ(ours[i].template_index, templates[i]) << i;
      ASSERT_NEAR(ours[i].value / values[i], 1, 3e-7) << i;  // PyCBC squares and sums in floats
    }
    for (std::size_t detector = 0; detector < detector_count_; ++detector) {
      const std::vector samples = column(name_of(detector));
      for (std::size_t i = 0; i < ours.size(); ++i)
        ASSERT_EQ(ours[i].members[detector].gps, gps_of(samples[i])) << i;
    }
  }

 private:
  [[nodiscard]] static std::string name_of(std::size_t detector) {
    return std::string(detectors()[detector].name);
  }
  [[nodiscard]] double gps_of(double sample) const { return start_gps_ + sample / rate_hz_; }

  std::size_t detector_count_;
  hdf5::Group file_ = test::reference_file("coincidence.h5");
  double start_gps_ = file_.number("start_gps");
  double rate_hz_ = file_.number("rate_hz");
};

TEST(Coincidences, OfTwoDetectorsHavePyCbcsCandidatesSlidesAndRates) {
  const GivenTriggers given(2);
  const CoincidenceTest test = given.coincidence_test();
  const std::vector<std::vector<Interval>> live(1, given.live());
  SharedWork work;
  TriggerBlocks blocks(given, 2, 0, work);
  const ZeroLag zero_lag(test, pycbc_spec, {}, live, blocks);
  ASSERT_GT(zero_lag.candidates.size(), 3);
  given.expect_same_events(zero_lag.candidates, "foreground");

  for (const auto& [kind, ifar, vetoed] :
       {std::tuple("background", "ifar", std::vector<Interval>{}),
        {"background_exc", "ifar_exc", zero_lag.vetoed}}) {
    const Backgrounds background(test, pycbc_spec, {}, live, vetoed, blocks);
    const Backgrounds::Summary summary = background.summary();
    ASSERT_GT(summary.loudest.size(), 500);
    given.expect_same_events(summary.loudest, kind);
    // Both sides count events, and so only rounding is left in times and rates.
    EXPECT_NEAR(summary.time_s[0] / given.events(kind).number("time_s"), 1, 1e-12) << kind;
    const auto years = given.events("foreground").dataset(ifar).read<double>();
    for (std::size_t i = 0; i < years.size(); ++i) {
      const CoincidentEvent& one = zero_lag.candidates.at(i);
      EXPECT_NEAR(background.at(one.value, one.gps).false_alarms_per_year * years[i], 1, 1e-12)
          << kind << i;
    }
  }
}

TEST(Coincidences, OfThreeDetectorsHavePyCbcsSlides) {
  const GivenTriggers given(3);
  const CoincidenceTest test = given.coincidence_test();
  SharedWork work;
  TriggerBlocks blocks(given, 3, 0, work);
  const TimeSlides slides(test, test.sets().size() - 1, {}, pycbc_spec.slide_s);
  const SlideBackground triples(slides, pycbc_spec, given.live(), blocks);
  ASSERT_GT(triples.loudest().size(), 50);
  given.expect_same_events(triples.loudest(), "background");
}

}  // namespace
}  // namespace gwchi2
