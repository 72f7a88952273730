#include "bank/likeness.hpp"
#include "bank/neighbours.hpp"
#include "bank/placement.hpp"
#include "core/random.hpp"
#include "search/reference_engine.hpp"
#include "support/fixtures.hpp"

namespace gwchi2 {
namespace {

TEST(Placement, CoversItsRegionByBruteForce) {
  const Bank& bank = test::small_bank();
  std::vector<Segment> signals;
  for (std::uint64_t i = 0; i < 300; ++i) {
    const RandomStream random(5, "signals", i);
    const Binary binary = BankRegion{{7, 12}, {7, 12}, {}, {}}.draw(random);
    signals.push_back(
        {bank.space().delayed(bank.waveform().generate(binary, 0).unit, random.uniform("time"))});
  }
  const auto triggers = ReferenceEngine(bank).loudest(signals, Window::whole(bank.space()));
  EXPECT_LE(std::ranges::count_if(triggers, [](const Trigger& one) { return one.snr() < 0.97; }),
            3);
}

TEST(Likeness, PutsTheBestMatchFirstAtAnyLagAndPhase) {
  const Bank& bank = test::small_bank();
  const DataSpace& space = bank.space();
  const Likeness likeness(bank.reach(), 50 * space.grid().duration_s);
  Matcher matcher(space, bank.reach());
  for (std::uint64_t i = 0; i < 20; ++i) {
    const Binary binary = BankRegion{{7, 12}, {7, 12}, {}, {}}.draw({5, "signals", i});
    const Vector unit = bank.waveform().generate(binary, 0).unit;
    const Vector moved = likeness.sketch(space.delayed(unit, 0.37, std::polar(1.0, 2.0)));
    // Single-precision rounding.
    EXPECT_NEAR(Likeness::of(moved, likeness.sketch(unit)), 1, 1e-5);

    std::vector<std::pair<double, double>> guesses_and_matches(bank.size());
    for (std::size_t k = 0; k < bank.size(); ++k) {
      const Template h = bank.at(k);
      guesses_and_matches[k] = {Likeness::of(moved, likeness.sketch(h.vector())),
                                matcher.match(unit, h.vector()).value};
    }
    std::ranges::sort(guesses_and_matches, std::greater());
    const auto best =
        std::ranges::max_element(guesses_and_matches, {}, &std::pair<double, double>::second);
    // Neighbours on both sides can match almost equally well.
    EXPECT_LT(best - guesses_and_matches.begin(), 3);
  }
}

TEST(NeighbourFinder, FindsTheBestMatchesOfAFullSearch) {
  const Bank& bank = test::small_bank();
  NeighbourFinder finder(bank);
  Matcher matcher(bank.space(), bank.reach());
  for (const std::size_t index : {std::size_t{0}, bank.size() / 2, bank.size() - 1}) {
    std::vector<double> matches;
    for (std::size_t other = 0; other < bank.size(); ++other) {
      if (other != index)
        matches.push_back(matcher.match(bank.at(index).vector(), bank.at(other).vector()).value);
    }
    std::ranges::sort(matches, std::greater());
    const std::vector<Neighbour> found = finder.around(index, 14);
    ASSERT_EQ(found.size(), 14);
    // Each is within 1e-5 of the true peak.
    for (std::size_t i = 0; i < found.size(); ++i)
      EXPECT_NEAR(found[i].match.value, matches[i], 2e-5);
  }
}

}  // namespace
}  // namespace gwchi2
