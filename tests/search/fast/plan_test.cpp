// The filters of a plan and their stated errors, against plain sums at every frequency.

#include "bank/region.hpp"
#include "core/random.hpp"
#include "numeric/linalg/toeplitz.hpp"
#include "search/fast/plan/noise_loss.hpp"
#include "search/fast/stored_filters.hpp"
#include "support/fixtures.hpp"

namespace gwchi2 {
namespace {

using test::Complex;

/// Spinning templates, of which every seventh starts late.
Bank random_bank(const DataSpace& space, std::string_view approximant, const BankRegion& region) {
  std::vector<BankRow> rows;
  rows.reserve(40);
  for (std::uint64_t i = 0; i < 40; ++i)
    rows.push_back({region.draw({2, "bank", i}), i % 7 == 0 ? space.grid().f_low_hz + 0.6 : 0});
  return {space, approximant_called(approximant), rows};
}

/// Segments long enough that filters are fitted at every second or fourth sample alone.
std::vector<Bank> banks_to_plan() {
  const NoiseCurve with_lines({10, 59.9, 60, 60.1, 200, 331, 331.2, 331.4, 1000},
                              {1e-44, 2e-47, 1e-42, 2e-47, 1e-47, 1e-47, 1e-50, 1e-47, 4e-47});
  std::vector<Bank> banks;
  banks.push_back(random_bank(test::design_space(20, 2048, 22.3), "IMRPhenomD",
                              {{6, 9}, {4, 6}, {-0.8, 0.8}, {0, 0.3}}));
  banks.push_back(random_bank({{12, 1024, 35, 512}, with_lines}, "TaylorF2",
                              {{5, 5.4}, {3, 5}, {-0.2, 0.2}, {}}));
  return banks;
}

/// x, times the response of a filter at a baseband's rate.
Vector through(const Vector& x, const Baseband& baseband, const auto& taps, std::int64_t lag) {
  Vector filtered(x.size());
  for (std::size_t k = 0; k < x.size(); ++k) {
    const double turns =
        -static_cast<double>(baseband.frequency(k)) / static_cast<double>(baseband.size());
    const Complex step = test::wave(turns);
    Complex phase = test::wave(turns * static_cast<double>(lag));
    Complex response;
    for (const auto tap : taps) response += Complex(tap) * std::exchange(phase, phase * step);
    filtered.set(k, std::complex<float>(response * Complex(x[k])));
  }
  return filtered;
}

void expect_stated_residual(const Bank& bank, const FilterPlan& plan, const FilterGroup& group,
                            std::size_t i) {
  const GroupMember& member = group.members[i];
  Vector scratch;
  Vector missed = bank.at(member.template_index).vector();
  missed.add(through(plan.reference_of(group, scratch), *group.baseband,
                     test::taps_of(plan, group, i), member.lag),
             -1);
  if (plan.tails) {
    missed.add(
        through(plan.tails->amplitude, plan.tails->baseband, member.tail.taps, member.tail.lag),
        -1);
  }
  const std::vector<float> norms = plan.bands.norms(missed);
  for (std::size_t band = 0; band < norms.size(); ++band) {
    // The stored response is rounded to 3e-5 of the envelope, which the sieve allows for.
    EXPECT_LE(norms[band],
              member.error.residual_norms[band] + 3e-5 * plan.grid.amplitude_norms()[band])
        << "template " << member.template_index << ", sub-band " << band;
  }
  EXPECT_LE(ErrorBound::noise_deviations * norm(missed), member.error.noise_margin);
  EXPECT_LE(member.error.noise_margin, 0.3);
}

TEST(FilterPlan, StatesNoLessThanWhatEachFilterMisses) {
  for (const Bank& bank : banks_to_plan()) {
    for (const PlanPurpose purpose : {PlanPurpose(), PlanPurpose{1, 5.5}}) {
      SharedWork work;
      const FilterPlan plan(bank, purpose, work);
      ASSERT_GT(plan.grid.step(), 1);
      ASSERT_EQ(plan.is_split(), purpose.threshold.has_value());
      ASSERT_THAT(plan.groups, testing::Not(testing::IsEmpty()));
      for (const FilterGroup& group : plan.groups) {
        for (std::size_t i = 0; i < group.members.size(); i += 3)
          expect_stated_residual(bank, plan, group, i);
      }
    }
  }
}

TEST(FilterPlan, PutsEachTemplateInOneGroupOrLeavesItUngrouped) {
  // No group suits a whole template that is far from all others.
  const Bank& usual = test::small_bank();
  std::vector<BankRow> rows{{{5, 5}}, {{30, 30}}};
  rows.insert(rows.end(), usual.rows().begin(), usual.rows().end());
  const Bank bank(usual.space(), usual.approximant(), rows);
  SharedWork work;
  const FilterPlan plan(bank, {}, work);
  EXPECT_THAT(plan.ungrouped, testing::IsSupersetOf({0, 1}));
  EXPECT_LT(plan.ungrouped.size(), rows.size() / 10);

  std::vector<int> uses(rows.size());
  for (const std::size_t index : plan.ungrouped) ++uses[index];
  for (const FilterGroup& group : plan.groups) {
    EXPECT_TRUE(std::ranges::is_sorted(group.members, {}, &GroupMember::lag));
    EXPECT_EQ(group.pairs.size(), (group.members.size() + 1) / 2);
    for (const GroupMember& member : group.members) {
      ++uses[member.template_index];
      EXPECT_THAT(member.error.template_norms, testing::Pointwise(testing::Le(), group.max_norms));
    }
  }
  EXPECT_THAT(uses, testing::Each(1));
  for (std::size_t index = 0; index < rows.size(); ++index)
    EXPECT_GE(plan.baseband_of[index]->reach(), bank.at(index).vector().size());
}

TEST(ReferenceChirp, FollowsATemplateOfManyMinutes) {
  const DataSpace space({1024, 256, 10, 128}, NoiseCurve::design("aligo-design"));
  const Bank bank(space, approximant_called("IMRPhenomD"), {{{1.6, 1.5, 0.3, -0.2}}});
  const PlanBasis basis(bank, {});
  const Outline h(space, basis.bands, basis.grid, bank.at(0));
  // The delay at the band's start is the chirp time, but for the spins' share of that.
  EXPECT_NEAR(-h.delays_s[0], bank.chirp_time_s(0), 0.01 * bank.chirp_time_s(0));

  const Delays found =
      ReferenceChirp::like(h, space, basis.bands, bank.reach()).delays_s(space, basis.bands);
  // One sample at 256 Hz. The last edge lies past the template's end.
  for (std::size_t edge = 0; edge + 1 < found.size(); ++edge)
    EXPECT_NEAR(found[edge], h.delays_s[edge], 0.004) << edge;
}

/// Given a peak of SNR 6, the least that a weighted mean of the low band's values on either side
/// of it can be, at 5 standard deviations of white noise. The values are `apart` coarse samples
/// apart, and the peak is `along` of the way from one to the other. Their phases are
/// counted from the sample `origin`, which may be any.
double least_mean(const Vector& h, const Vector& low, const Baseband& baseband, double apart,
                  double along, double origin) {
  constexpr double rho = 6;
  Vector mean(low.size());
  for (std::size_t k = 0; k < low.size(); ++k) {
    const double turns =
        apart * (static_cast<double>(k) - origin) / static_cast<double>(baseband.size());
    const Complex kept =
        (1 - along) * test::wave(along * turns) + along * test::wave((along - 1) * turns);
    mean.set(k, std::complex<float>(kept) * low[k]);
  }
  const double share = std::abs(dot(mean, h));
  return share * rho - 5 * std::sqrt(dot(mean, mean).real() - share * share);
}

TEST(NoiseLosses, BoundWhatIsLostWhereverThePeakLies) {
  const Bank bank(test::design_space(4, 2048), approximant_called("IMRPhenomD"), {{{8, 7}}});
  PlanBasis basis(bank, {1, 6});
  const Vector h = bank.at(0).vector();
  const std::vector<PerLane> white(basis.bands.size(), PerLane::all(1));
  for (const std::size_t size : {1024, 1536, 3072}) {
    const Crossover& crossover = *basis.crossover(size);
    const Vector low = crossover.low_band(h);
    const auto [at_sample, at_midpoint, interpolated] =
        noise_losses(crossover, basis.bands.norms(h), white, {});
    for (const auto& [drop, apart] :
         {std::pair(at_sample, 1.0), {at_midpoint, 0.5}, {interpolated, 0}}) {
      double least = 0;
      for (int origin = 150; origin < 600; origin += 15) {
        double here = 6;
        for (const double along : {0.0, 0.1, 0.25, 0.4, 0.5})
          here = std::min(here, least_mean(h, low, basis.baseband(size), apart, along, origin));
        least = std::max(least, here);
      }
      const double level = 6 * (1 - drop.share[0]) - drop.fixed[0];
      // The template's power is not quite even within a sub-band. 0.01 is 0.03 deviations.
      EXPECT_LE(level, least + 0.01) << size << " " << apart;
      // The level also allows for the midpoints' error, of some 2% of the peak and its scatter.
      EXPECT_GE(level, least - 0.25) << size << " " << apart;
    }
  }
}

TEST(ToeplitzInverse, GivesTheIdentity) {
  // The autocorrelation of any series is positive definite.
  constexpr std::size_t size = 24;
  const Vector x = test::noise(100, 3);
  std::vector<Complex> column(size);
  for (std::size_t lag = 0; lag < size; ++lag) {
    for (std::size_t n = 0; n < x.size(); ++n)
      column[lag] += Complex(x[n + lag]) * std::conj(Complex(x[n]));
  }
  const ComplexMatrix inverse = toeplitz_inverse(column);
  for (std::size_t i = 0; i < size; ++i) {
    for (std::size_t l = 0; l < size; ++l) {
      Complex sum = i == l ? -1 : 0;
      for (std::size_t m = 0; m < size; ++m)
        sum += (i >= m ? column[i - m] : std::conj(column[m - i])) * inverse(m, l);
      ASSERT_LT(std::abs(sum), 1e-13);  // sums in double precision, and a condition number of 10
    }
  }
}

}  // namespace
}  // namespace gwchi2
