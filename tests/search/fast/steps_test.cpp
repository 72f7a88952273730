// Each step of the fast search against its definition, as plain sums in double precision.

#include "model/glitch.hpp"
#include "numeric/sums.hpp"
#include "search/fast/lane_batch.hpp"
#include "search/fast/sieve.hpp"
#include "search/fast/stored_filters.hpp"
#include "support/fixtures.hpp"

namespace gwchi2 {
namespace {

using test::Complex;
using test::wave;
using Series = std::vector<Complex>;

constexpr std::int64_t guard = Baseband::guard;

std::size_t at(std::int64_t index) { return static_cast<std::size_t>(index); }

const Bank& bank() { return test::small_bank(); }
const DataSpace& space() { return bank().space(); }

const FilterPlan& plan() {
  static const FilterPlan made = [] {
    SharedWork work;
    return FilterPlan(bank(), {}, work);
  }();
  return made;
}

const FilterGroup& group() { return plan().groups.back(); }

/// The SNR of h at a time in coarse samples, which need not be whole.
Complex exact_snr(const Baseband& baseband, const Vector& data, const Vector& h, double time) {
  const double turns = time / static_cast<double>(baseband.size());
  const Complex step = wave(turns);
  Complex phase = wave(turns * static_cast<double>(baseband.frequency(0)));
  Complex sum;
  for (std::size_t k = 0; k < h.size(); ++k, phase *= step)
    sum += Complex(data[k]) * std::conj(Complex(h[k])) * phase;
  return sum;
}

Series exact_series(const Baseband& baseband, const Vector& data, const Vector& h, Window coarse) {
  Series series;
  for (std::int64_t m = coarse.first; m <= coarse.last; ++m)
    series.push_back(exact_snr(baseband, data, h, static_cast<double>(m)));
  return series;
}

/// The modulus of a segment's SNR, with its streams mixed.
double exact_modulus(const Baseband& baseband, const Segment& segment, const Vector& h,
                     double time) {
  const Complex a = exact_snr(baseband, segment.data, h, time);
  if (!segment.second) return std::abs(a);
  const Complex b = exact_snr(baseband, segment.second->data, h, time);
  const Mixing mixing = segment.second->mixing(0);
  return std::hypot(std::abs(mixing.first * a), std::abs(mixing.across * a + mixing.second * b));
}

/// A fine sample's time in coarse samples.
double coarse_time(const Baseband& baseband, std::int64_t fine) {
  return static_cast<double>(fine) * static_cast<double>(baseband.size()) /
         static_cast<double>(space().time_samples());
}

Complex sample_of(const float* series, std::size_t index, std::size_t lane) {
  return {series[2 * simd_lanes() * index + lane], series[(2 * index + 1) * simd_lanes() + lane]};
}

bool holds(std::span<const Window> runs, Window samples) {
  return std::ranges::any_of(
      runs, [&](Window run) { return run.first <= samples.first && samples.last <= run.last; });
}

Segment noisy(const Vector& transient, std::uint64_t seed) {
  return {transient + test::noise(bank().reach(), seed), transient, 1};
}

Segment with_second(Segment first, const Segment& second, Mixing mixing) {
  first.second = {second.data, second.transient, [mixing](std::size_t) { return mixing; }};
  return first;
}

/// A batch whose other lanes are empty, so that they cannot make up for a fault in this one.
std::vector<Segment> in_last_lane(const Segment& segment) {
  std::vector<Segment> segments(simd_lanes());
  segments.back() = segment;
  return segments;
}

// Baseband

/// Their rates are 1/16, 3/16, 1/4 and 3/4 of the data's, at 1.5 to 2 times their bandwidths.
constexpr std::array<std::size_t, 4> reaches{300, 1024, 1025, 3900};

TEST(Baseband, MapsEachFineSampleToTheNearestCoarseOne) {
  for (const std::size_t reach : reaches) {
    const Baseband baseband(space(), reach, Baseband::size_for(reach));
    EXPECT_GE(2 * baseband.size(), 3 * reach);
    EXPECT_LE(4 * baseband.size(), 9 * reach);
    Baseband::Place place = baseband.place_of(-100);
    for (std::int64_t fine = -100; fine < 100; ++fine, baseband.advance(place)) {
      const auto nearest = std::llround(std::floor(coarse_time(baseband, fine) + 0.5));
      ASSERT_EQ(baseband.nearest_coarse(fine), nearest);
      ASSERT_EQ(place.coarse, nearest);
      ASSERT_EQ(baseband.first_fine(nearest) == fine, baseband.nearest_coarse(fine - 1) < nearest);
    }
  }
}

TEST(Baseband, InterpolatesEveryFrequencyWithinItsErrors) {
  for (const std::size_t reach : reaches) {
    const Baseband baseband(space(), reach, Baseband::size_for(reach));
    EXPECT_LT(baseband.interpolation_error(), 1e-4);  // far below any ratio filter's residual
    for (std::size_t k = 0; k < reach; k += 13) {
      const auto value = [&](double time) {
        return wave(time * static_cast<double>(baseband.frequency(k)) /
                    static_cast<double>(baseband.size()));
      };
      for (std::int64_t fine = -8; fine < 8; ++fine) {
        const Baseband::Place place = baseband.place_of(fine);
        const float* weights = baseband.interpolation_weights(place);
        Complex sum;
        for (std::int64_t m = place.coarse - guard; m <= place.coarse + guard; ++m)
          sum += double{*weights++} * value(static_cast<double>(m));
        // The error is stated at the band's edge. Ripples inside the band can be 3e-7 higher, and
        // rounding the weights adds 2e-7. ErrorBound allows ten times their sum.
        ASSERT_LE(std::abs(sum - value(coarse_time(baseband, fine))),
                  baseband.interpolation_error() + 5e-7);
      }

      Complex midpoint;
      for (double distance = 0.5; const double weight : baseband.midpoints().weights) {
        midpoint += weight * (value(distance) + value(-distance));
        ++distance;
      }
      // The error is tabulated at 128 steps, and its ripples can peak 1% higher between two.
      ASSERT_LE(std::abs(midpoint - 1.0), 1.01 * baseband.midpoint_error(k, k + 1));
    }
  }
}

// LaneBatch and LaneFilter

/// Every lane has data of its own length, and every second lane has a second stream.
std::vector<Segment> varied_segments(std::uint64_t seed) {
  std::vector<Segment> segments;
  for (std::size_t lane = 0; lane < simd_lanes(); ++lane) {
    const Segment first{test::noise(bank().reach() - 50 * lane, seed + lane)};
    segments.push_back(lane % 2 == 0 ? with_second(first, noisy({}, seed + 50 + lane), {}) : first);
  }
  return segments;
}

void expect_exact_series(LaneBatch& batch, const Template& h, Window wanted) {
  const Baseband& baseband = *plan().baseband_of[h.index()];
  const Streams found = batch.filtered(baseband, h.vector(), wanted);
  for (std::size_t lane = 0; lane < simd_lanes(); ++lane) {
    const Segment& segment = batch.norms().segments()[lane];
    const std::array data{segment.data, segment.second ? segment.second->data : Vector()};
    for (const std::int64_t i : {std::int64_t{0}, wanted.size() / 3, wanted.size() - 1}) {
      for (const std::size_t stream : {0, 1}) {
        const Complex expected =
            exact_snr(baseband, data[stream], h.vector(), static_cast<double>(wanted.first + i));
        // The zoom's error and the rounding, each 5e-6 of an SNR that is below 5 in this noise.
        ASSERT_LT(std::abs(sample_of(found[stream], at(i), lane) - expected), 5e-5)
            << "lane " << lane << ", sample " << wanted.first + i;
      }
    }
  }
}

TEST(LaneBatch, FiltersEachLaneAndStreamAsTheSumDoes) {
  test::on_every_simd_target([] {
    LaneBatch batch(plan());
    for (const std::uint64_t seed : {100, 200}) {  // nothing of the first batch may be left
      const std::vector<Segment> segments = varied_segments(seed);
      batch.load(segments);
      for (const std::size_t index :
           {bank().by_chirp_time().front(), bank().by_chirp_time().back()}) {
        const Window period = plan().baseband_of[index]->period();
        // Two short windows are zoomed. The long one is transformed in full, and wraps at both
        // ends.
        for (const Window wanted : {{300, 340}, {-20, 31}, Baseband::with_guards(period)})
          expect_exact_series(batch, bank().at(index), wanted);
      }
    }
  });
}

// ErrorBound and BatchNorms

/// The greatest SNR of h at 256 coarse samples, from 0 on.
double greatest_snr(const Segment& segment, const Vector& h) {
  double greatest = 0;
  for (int m = 0; m < 256; ++m)
    greatest = std::max(greatest, exact_modulus(*plan().baseband_of[0], segment, h, m));
  return greatest;
}

TEST(SnrBounds, HoldAndAreNearlyReached) {
  const Vector h = bank().at(0).vector();
  const Vector residual = 0.03 * normalised(test::noise(h.size(), 1));
  const ErrorBound error(plan().bands.norms(h), plan().bands.norms(residual), plan().bands.norms(h),
                         0);
  const auto bounds = [&](const Segment& segment) {
    return BatchNorms(plan().bands, {&segment, 1}).bounds(0, error);
  };
  const auto expect_tight = [](double value, double bound, double min_share) {
    EXPECT_LE(value, bound);
    EXPECT_GE(value, min_share * bound);
  };

  // A transient parallel to the residual reaches the margin, but for the allowance for rounding.
  const Segment worst{1e4 * residual, 1e4 * residual};
  expect_tight(greatest_snr(worst, residual), bounds(worst).margin[0], 0.999);
  const Segment signal{20.0 * h, 20.0 * h};
  expect_tight(greatest_snr(signal, h), bounds(signal).max_snr[0], 0.999);

  // This mixing amplifies two equal streams by 1.603, and others by up to 1.677.
  const Mixing mixing{1.5, 0.5, 1.2};
  const Segment two_worst = with_second(worst, worst, mixing);
  expect_tight(greatest_snr(two_worst, residual), bounds(two_worst).margin[0], 0.95);
  const Segment two_signals = with_second(signal, signal, mixing);
  expect_tight(greatest_snr(two_signals, h), bounds(two_signals).max_snr[0], 0.95);

  // 256 samples of noise reach about 3 standard deviations, of the 5 that are allowed.
  const Segment noise = noisy({}, 2);
  expect_tight(greatest_snr(noise, residual), bounds(noise).margin[0], 0.5);
  EXPECT_LE(greatest_snr(noise, h), bounds(noise).max_snr[0]);

  // In real data the transient is not declared. The allowance for noise is 2% of this margin.
  const Segment real{.data = worst.data + noise.data, .noise_level = 1, .is_real = true};
  expect_tight(greatest_snr(real, residual), bounds(real).margin[0], 0.97);
}

TEST(PeakDropBound, BoundsTheFallFromAPeak) {
  const Template h = bank().at(0);
  const Baseband& baseband = *plan().baseband_of[0];
  const auto glitch = [](Bell bell) {
    return 100.0 * GlitchModel(space()).generate(bell, bank().reach()).unit;
  };
  const Vector signal = 20.0 * h.vector();
  const Vector narrow = glitch(Bell::sine_gaussian(100, 20));
  const Vector broad = glitch(Bell::gaussian(80));
  const std::vector<Segment> segments{
      {signal, signal}, {narrow, narrow}, {broad, broad}, noisy(signal, 1), noisy({}, 2)};
  const PeakDropBound bound =
      BatchNorms(plan().bands, segments).peak_drop(baseband, plan().bands.norms(h.vector()));

  for (std::size_t lane = 0; lane < segments.size(); ++lane) {
    const auto snr = [&](double time) {
      return exact_modulus(baseband, segments[lane], h.vector(), time);
    };
    // Steps that halve find the top of the highest peak near 0.
    double peak = 0;
    for (int m = -150; m < 150; ++m) peak = snr(m) > snr(peak) ? m : peak;
    for (int halvings = 1; halvings < 12; ++halvings) {
      const double step = std::ldexp(1, -halvings);
      peak = std::ranges::max({peak - step, peak, peak + step}, {}, snr);
    }
    const auto drop = [&](double by) {
      return snr(peak) - std::min(snr(peak - by), snr(peak + by));
    };
    EXPECT_LE(drop(0.5), bound.at_sample.fixed[lane]) << lane;
    EXPECT_LE(drop(0.25), bound.at_midpoint.fixed[lane]) << lane;
    // For the template itself it is nearly exact, but for the widths of the sub-bands.
    if (lane == 0) {
      EXPECT_GE(drop(0.5), 0.7 * bound.at_sample.fixed[lane]);
    }
  }
}

// Sieve

/// sum_i conj(c_i) y_(n + i), at each n for which y has the samples.
Series applied(const Series& taps, const Series& y) {
  Series z(y.size() - taps.size() + 1);
  for (std::size_t n = 0; n < z.size(); ++n) {
    for (std::size_t i = 0; i < taps.size(); ++i) z[n] += std::conj(taps[i]) * y[n + i];
  }
  return z;
}

/// The sieve's rule. A peak of SNR p leaves at least max(share p, p - drop) at the nearest sample,
/// and likewise at the best of that sample and its midpoints. This is the greatest p that could lie
/// beside sample n, in the last lane.
double max_hidden_peak(std::span<const Series> streams, std::size_t n, const PeakDropBound& drop) {
  const Baseband& baseband = *group().baseband;
  std::array<double, 3> powers{};  // before, at and after the sample
  for (const Series& z : streams) {
    std::array<Complex, 3> values{0, z[n], 0};
    for (std::size_t i = 0; const double weight : baseband.midpoints().weights) {
      values[0] += weight * (z[n - 1 - i] + z[n + i]);
      values[2] += weight * (z[n - i] + z[n + 1 + i]);
      ++i;
    }
    for (std::size_t i = 0; i < 3; ++i) powers[i] += std::norm(values[i]);
  }
  const double here = std::sqrt(powers[1]);
  const double best = std::sqrt(std::ranges::max(powers));
  const std::size_t lane = simd_lanes() - 1;
  return std::min({here / baseband.min_share_of_peak(), here + drop.at_sample.fixed[lane],
                   best / baseband.midpoints().min_share_of_peak,
                   best + drop.at_midpoint.fixed[lane]});
}

constexpr Window block{700, 700 + RatioFilter::block - 1};

/// `expected` is the series of one half of the group's first pair, in each stream.
void expect_sieve_follows_its_rule(const Segment& segment, std::size_t half,
                                   std::span<const Series> expected) {
  const Baseband& baseband = *group().baseband;
  const std::size_t lane = simd_lanes() - 1;
  const std::vector<Segment> segments = in_last_lane(segment);
  LaneBatch batch(plan());
  batch.load(segments);
  const Streams series = batch.filtered(baseband, group().kept_reference, block);
  const std::array bounds{batch.norms().bounds(0, group().members[0].error),
                          batch.norms().bounds(0, group().members[1].error)};
  const PeakDropBound drop = batch.norms().peak_drop(baseband, group().max_norms);
  const Window samples{guard, std::ssize(expected[0]) - 1 - guard};

  Sieve sieve;
  const auto passed = [&](double snr) -> std::span<const LoudSample> {
    const PerLane threshold = PerLane::all(static_cast<float>(snr + bounds[half].margin[lane]));
    if (sieve.load(plan(), group(), series, RatioFilter::block, bounds[half], threshold) == 0)
      return {};
    const LaneMask loud =
        sieve.sift(group().pairs[0], {baseband, bounds, drop, threshold, samples});
    EXPECT_EQ(loud & ~(1U << lane), 0);
    return loud == 0 ? std::span<const LoudSample>() : sieve.loud(half);
  };

  // Each loud sample is tried with the highest threshold at which the rule still keeps it.
  double highest = 0;
  for (std::int64_t n = samples.first - 1; n <= samples.last + 1; ++n) {
    const double peak = max_hidden_peak(expected, at(n), drop);
    highest = std::max(highest, peak);
    if (peak < 3.5) continue;
    ASSERT_EQ(std::ranges::count(passed(peak), n, &LoudSample::sample), 1) << n;
    const Streams found = sieve.as_floats(half, samples);
    for (std::size_t stream = 0; stream < expected.size(); ++stream) {
      EXPECT_LT(std::abs(sample_of(found[stream], at(n), lane) - expected[stream][at(n)]),
                sieve.rounding_error(lane));
    }
  }
  ASSERT_GT(highest, 6);
  // Rounding moves both a sample and its level by less than 0.2 here.
  EXPECT_LT(sieve.rounding_error(lane), 0.2);
  EXPECT_THAT(passed(highest + 0.5), testing::IsEmpty());
}

TEST(Sieve, DropsNoSampleThatItsRuleKeeps) {
  const Baseband& baseband = *group().baseband;
  for (const std::size_t half : {0, 1}) {
    const GroupMember& member = group().members[half];
    const Series taps = test::taps_of(plan(), group(), half);
    const auto filtered = [&](const Segment& segment) {
      return applied(taps, exact_series(baseband, segment.data, group().kept_reference, block));
    };
    // The signal lies midway between two samples, where a peak is hidden best.
    const double time_s = space().grid().duration_s * 900.5 / static_cast<double>(baseband.size());
    const Vector signal = space().delayed(bank().at(member.template_index).vector(), time_s, 9);
    const Segment first = noisy(signal, half);
    const Segment second = noisy(0.5 * signal, 7);
    const std::array expected{filtered(first), filtered(second)};
    test::on_every_simd_target([&] {
      expect_sieve_follows_its_rule(first, half, std::span(expected).first(1));
      expect_sieve_follows_its_rule(with_second(first, second, {}), half, expected);
    });
  }
}

// The peak scan

/// Template 0's loudest point, by measuring every sample.
Trigger measure_all(const Segment& segment, Window fine) {
  Trigger best;
  for (std::int64_t n = fine.first; n <= fine.last; ++n) {
    const Trigger here = measure(space(), segment, bank().at(0), n);
    if (here.snr() > best.snr()) best = here;
  }
  return best;
}

void expect_scan_finds_the_loudest(const Segment& segment, Window fine) {
  const Baseband& baseband = *plan().baseband_of[0];
  const Vector h = bank().at(0).vector();
  const std::size_t lane = simd_lanes() - 1;
  const std::vector<Segment> segments = in_last_lane(segment);
  LaneBatch batch(plan());
  batch.load(segments);
  std::vector<Findings> findings = findings_for(segments.size(), {{&fine, 1}});
  batch.searches().restart(space(), segments, findings, 0);
  WindowSearch& search = batch.searches().all().front();
  const SnrBounds bounds = batch.norms().bounds(0, ErrorBound(plan().bands.norms(h), 1e-3));
  const Window coarse = baseband.nearest_coarse(fine);
  const Streams series = batch.filtered(baseband, h, Baseband::with_guards(coarse));
  mix(bounds.mixing, series, Baseband::with_guards(coarse).size());
  const SnrStretch stretch{0, advanced(series, simd_lanes(), guard), coarse, &bounds.margin,
                           &bounds.max_snr};

  const Trigger expected = measure_all(segment, fine);
  shortlist_peaks(baseband, stretch, search);
  // Interpolation is good to 1e-4 of the SNR. The margin is more than 10 times that.
  EXPECT_NEAR(search.threshold[lane], expected.snr() - bounds.margin[lane], 1e-4 * expected.snr());
  PeakFinder finder(bank());
  search.shortlists[lane].resolve_all(finder);
  EXPECT_EQ(findings[lane].loudest().sample, expected.sample);

  const std::int64_t nearest = baseband.nearest_coarse(expected.sample);
  const SnrStretch cell = stretch.part(Window{nearest - 20, nearest + 20}.within(coarse));
  const PeakDropBound drop = batch.norms().peak_drop(baseband, plan().bands.norms(h));
  std::vector<Window> runs;
  find_loud_runs(baseband, cell, bounds, drop, PerLane::all(static_cast<float>(expected.snr())),
                 runs);
  EXPECT_TRUE(holds(runs, {nearest, nearest}));
  find_loud_runs(baseband, cell, bounds, drop, PerLane::all(static_cast<float>(2 * expected.snr())),
                 runs);
  EXPECT_THAT(runs, testing::IsEmpty());
}

TEST(PeakScan, ShortlistsTheLoudestFineSample) {
  test::on_every_simd_target([] {
    // The signal takes each place between two coarse samples.
    for (std::int64_t sample = 1200; sample < 1206; ++sample) {
      const Vector signal =
          space().delayed(bank().at(0).vector(), time_of(space().grid(), sample), 30);
      const Segment segment = noisy(signal, at(sample));
      expect_scan_finds_the_loudest(segment, {900, 1500});
      expect_scan_finds_the_loudest({signal, signal}, {sample - 40, sample - 1});
      expect_scan_finds_the_loudest(with_second(segment, noisy({}, 1), {1.1, 0.3, 0.9}),
                                    {900, 1500});
    }
  });
}

// Shortlist

class ShortlistTest : public testing::Test {
 protected:
  ShortlistTest() { list_.restart(segment_, findings_); }

  void add(std::size_t index, Window samples, float max_snr, float min_snr = 0) {
    list_.add({index, samples, samples, min_snr, max_snr}, {samples.first, max_snr - 1}, 0);
  }

  const Trigger& loudest() {
    list_.resolve_all(finder_);
    return findings_.loudest();
  }

  // Its SNR is 10 at template 3, sample 20.
  const Segment segment_{space().delayed(bank().at(3).vector(), time_of(space().grid(), 20), 10)};
  Findings findings_{Window{5, 500}};
  PeakFinder finder_{bank()};
  Shortlist list_;
};

TEST_F(ShortlistTest, MeasuresOnlyTheCandidatesThatCanWin) {
  EXPECT_EQ(loudest().sample, 5);

  add(4, {100, 102}, 12);
  add(3, {17, 19}, 11);
  // This bound is false, so that the result shows whether the candidate was measured.
  add(2, {20, 20}, 1);
  const Trigger found = loudest();
  EXPECT_EQ(found.template_index, 3);
  EXPECT_EQ(found.sample, 19);
  const Baseband& baseband = *plan().baseband_of[3];
  // A single-precision sum of about 1000 terms.
  EXPECT_NEAR(found.snr(),
              exact_modulus(baseband, segment_, bank().at(3).vector(), coarse_time(baseband, 19)),
              1e-5);
}

TEST_F(ShortlistTest, MeasuresTheBestCandidateEarlyIfThatGainsEnough) {
  add(3, {20, 20}, 13);
  list_.measure_best(12, finder_);
  EXPECT_EQ(findings_.needed_snr(), 0);

  add(3, {20, 20}, 13);
  add(4, {100, 100}, 9);
  list_.measure_best(7, finder_);
  EXPECT_EQ(findings_.needed_snr(), measure(space(), segment_, bank().at(3), 20).snr());
}

TEST_F(ShortlistTest, SearchesATemplateByBruteForceIfItsSnrIsOutsideItsBounds) {
  add(3, {100, 100}, 12, 11);
  EXPECT_EQ(loudest().sample, 20);
}

TEST_F(ShortlistTest, GivesBackTemplatesWithTooManyPointsAboveTheThreshold) {
  constexpr std::int64_t max = Shortlist::max_points;
  add(4, {11, 10 + max}, 8);
  add(3, {20, 19 + max}, 11, 9);
  add(4, {50, 50}, 9);
  add(3, {70, 90}, 5);    // below the threshold, so it does not count
  add(3, {170, 190}, 8);  // nor does this, which is below its own template's best
  const std::vector<Candidate> taken = list_.take_for_rescreening(6);
  ASSERT_EQ(taken.size(), 1);
  EXPECT_EQ(taken[0].template_index, 4);
  EXPECT_THAT(taken[0].samples, testing::FieldsAre(11, 50));
  EXPECT_EQ(taken[0].max_snr, 9);
  EXPECT_EQ(loudest().sample, 20);
}

}  // namespace
}  // namespace gwchi2
