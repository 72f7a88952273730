#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include <cmath>
#include <fstream>
#include <set>

#include "core/decimal.hpp"
#include "core/memory_limits.hpp"
#include "core/philox.hpp"
#include "core/prior.hpp"
#include "core/random.hpp"
#include "core/sobol.hpp"
#include "core/text.hpp"
#include "support/fixtures.hpp"

namespace gwchi2 {
namespace {

using testing::HasSubstr;

constexpr Interval anything{-1e9, 1e9};

// The known answers that its authors publish with Random123.
TEST(Philox, GivesThePublishedBits) {
  using philox::Counter;
  EXPECT_EQ(philox::bits({}, {}), (Counter{0x6627e8d5, 0xe169c58d, 0xbc57ac4c, 0x9b00dbd8}));
  EXPECT_EQ(philox::bits({~0U, ~0U, ~0U, ~0U}, {~0U, ~0U}),
            (Counter{0x408f276d, 0x41c83b0e, 0xa20bc7c6, 0x6d5451fd}));
  EXPECT_EQ(
      philox::bits({0x243f6a88, 0x85a308d3, 0x13198a2e, 0x03707344}, {0xa4093822, 0x299f31d0}),
      (Counter{0xd16cfe09, 0x94fdcceb, 0x5001e420, 0x24126ea1}));
}

// uniform() runs the ten rounds at once, and fill() runs them two at a time.
TEST(RandomStream, FillsWithTheBitsOfSingleDraws) {
  const RandomStream random(3, "owner", 5);
  constexpr std::size_t width = RandomStream::block_words / 4;
  std::vector<std::uint32_t> words(19 * RandomStream::block_words);
  random.fill("purpose", words);
  for (std::uint32_t position = 0; position < words.size() / 4; ++position) {
    EXPECT_EQ(words[position / width * RandomStream::block_words + position % width],
              static_cast<std::uint32_t>(0x1p32 * random.uniform("purpose", position)));
  }
}

TEST(Prior, QuantilesHaveTheirClosedForms) {
  EXPECT_DOUBLE_EQ(Prior("2.5", anything).quantile(0.9), 2.5);
  EXPECT_DOUBLE_EQ(Prior("uniform(-1, 3)", anything).quantile(0.25), 0);
  EXPECT_NEAR(Prior("loguniform(1, 100)", anything).quantile(0.5), 10, 1e-12);
  EXPECT_NEAR(Prior("powerlaw(1, 2, -4)", anything).quantile(0.5), std::cbrt(16.0 / 9), 1e-12);
  // It is cut off at 6 sd, which moves 2e-9 of it.
  EXPECT_NEAR(Prior("normal(5, 2)", anything).quantile(0.975), 5 + 2 * 1.959964, 1e-6);
}

RC_GTEST_PROP(Prior, SurvivalUndoesQuantileAndIntegratesDensity, ()) {
  const auto text =
      *rc::gen::element<std::string>("uniform(1, 9)", "loguniform(2, 500)", "powerlaw(4, 40, -4)",
                                     "powerlaw(0, 3, 2)", "normal(1, 3)");
  const double probability = *rc::gen::inRange(1, 1000) / 1000.0;
  const Prior prior(text, {0, 1e3});
  RC_ASSERT(std::abs(prior.survival(prior.quantile(probability)) - (1 - probability)) < 1e-10);

  // The density is the slope of the survival. A central difference has an error of order step^2.
  const double value = prior.quantile(probability);
  const double step = 1e-5 * value;
  const double slope = (prior.survival(value - step) - prior.survival(value + step)) / (2 * step);
  RC_ASSERT(std::abs(prior.density(value) / slope - 1) < 1e-6);
}

TEST(Prior, RefusesWhatHasNoDensity) {
  for (const char* text :
       {"uniform(3, 1)", "loguniform(0, 1)", "normal(1, -1)", "uniform(1)", "gauss(1, 2)",
        "uniform(1, nan)", "uniform(1, 2e9)", "powerlaw(0, 1, -2)", ""}) {
    EXPECT_THROW(Prior(text, anything), InputError) << text;
  }
}

TEST(Prior, RefusesANormalTooWideToDrawFrom) {
  EXPECT_THAT(test::refusal([] { return Prior("normal(0, 1e30)", anything); }),
              HasSubstr("Write uniform"));
}

TEST(RandomStream, IsUniformAndDependsOnEveryPartOfItsKey) {
  std::vector<double> draws;
  for (std::uint64_t trial = 0; trial < 1000; ++trial) {
    draws.push_back(RandomStream(1, "a", trial).uniform("x"));
    draws.push_back(RandomStream(2, "a", trial).uniform("x"));
    draws.push_back(RandomStream(1, "b", trial).uniform("x"));
    draws.push_back(RandomStream(1, "a", trial).uniform("y"));
    draws.push_back(RandomStream(1, "a", trial).uniform("x", 1));
    draws.push_back(RandomStream(1, "a", trial + (std::uint64_t{1} << 32U)).uniform("x"));
  }
  EXPECT_EQ(std::set(draws.begin(), draws.end()).size(), draws.size());
  EXPECT_LT(test::scaled_ks_distance(draws), 1.95);
}

RC_GTEST_PROP(Sobol, EveryScramblePutsOnePointInEachCell, (std::uint64_t seed)) {
  const RandomStream random(seed, "test", 0);
  std::set<std::pair<int, int>> cells;
  for (std::uint32_t index = 0; index < 64; ++index) {
    cells.emplace(static_cast<int>(8 * scrambled_sobol(index, 0, random, "x")),
                  static_cast<int>(8 * scrambled_sobol(index, 1, random, "y")));
  }
  RC_ASSERT(cells.size() == 64U);
}

TEST(Text, ParsesWholeNumbersOnly) {
  EXPECT_EQ(parse_number("1.0D-23"), 1e-23);
  EXPECT_EQ(parse_number("+2.5E3"), 2500);
  for (const char* text : {"", "1 Hz", "1,5", "0x", "--1"})
    EXPECT_FALSE(parse_number(text)) << text;
}

TEST(Decimal, ACommaBecomesAPointOnlyWhereItCanBeNothingElse) {
  EXPECT_EQ(plain_number("0,001"), "0.001");
  EXPECT_EQ(plain_number("-1,5D-3"), "-1.5e-3");
  EXPECT_EQ(plain_numbers("0,5, 2,25"), "0.5, 2.25");
  EXPECT_EQ(plain_numbers("powerlaw(4,5; 4D1; -4)"), "powerlaw(4.5; 4e1; -4)");
  for (const char* text : {"1,024", "1,2,3", "5,", "dog"}) EXPECT_EQ(plain_number(text), text);
  for (const char* text : {"5,10", "powerlaw(4,40, -4)", "1,024 2,048"})
    EXPECT_EQ(plain_numbers(text), text);
}

TEST(MemoryLimits, TheLeastOfTheMachineAndItsControlGroupsCounts) {
  const test::ScratchFolder root;
  const auto after_writing = [&](const std::string& name, const char* text) {
    create_directories((root / name).parent_path());
    std::ofstream(root / name) << text;
    return node_memory_bytes(root / "");
  };
  EXPECT_EQ(after_writing("proc/meminfo", "MemTotal:  90 kB\nSwapTotal:\t10 kB\n"), 102'400);
  after_writing("proc/self/cgroup", "4:memory:/old\n0::/job/step\n");
  EXPECT_EQ(after_writing("sys/fs/cgroup/job/step/memory.max", "max\n"), 102'400);
  EXPECT_EQ(after_writing("sys/fs/cgroup/job/memory.max", "5000\n"), 5000);
  EXPECT_EQ(after_writing("sys/fs/cgroup/memory/old/memory.limit_in_bytes", "4000\n"), 4000);
}

TEST(Text, SuggestsTheNearestWordOrElseListsAll) {
  EXPECT_THAT(suggestion("neighbors", {"bins", "neighbours"}),
              HasSubstr("Did you mean neighbours?"));
  EXPECT_THAT(suggestion("zzzzzz", {"bins", "neighbours"}), HasSubstr("bins, neighbours"));
}

}  // namespace
}  // namespace gwchi2
