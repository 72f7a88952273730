#include "campaign/estimate/cuts.hpp"

#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include <algorithm>
#include <cmath>

#include "campaign/estimate/order_statistics.hpp"

namespace gwchi2 {
namespace {

TEST(Threshold, IsThePapersCutAndAllowsForMismatch) {
  // p = 8: the paper's cut is at 8 + 3 * 4. With L = 0.05 * 10^2, it is at 13 + 3 * 6.
  EXPECT_FALSE(Threshold{3}.blocks(10, {20, 8}));
  EXPECT_TRUE(Threshold{3}.blocks(10, {20.001, 8}));
  EXPECT_FALSE((Threshold{3, 0.05}.blocks(10, {30.999, 8})));
  EXPECT_TRUE((Threshold{3, 0.05}.blocks(10, {31.001, 8})));
}

RC_GTEST_PROP(Threshold, BlocksNoiseFreeDataFromItsLeastScaleOn, ()) {
  const Threshold threshold{*rc::gen::inRange(0, 60) / 10.0, *rc::gen::inRange(0, 10) / 100.0};
  const double snr = *rc::gen::inRange(1, 200) / 10.0;
  const Chi2 chi2{*rc::gen::inRange(0, 1000) / 9.7, *rc::gen::inRange(0, 40)};
  const auto blocks = [&](double scale) {
    return threshold.blocks(scale * snr, {scale * scale * chi2.value, chi2.dof});
  };
  const double least = threshold.min_blocked_scale(snr, chi2);
  const bool holds =
      std::isinf(least) ? !blocks(1e4) : blocks(1.0001 * least) && !blocks(0.9999 * least);
  RC_ASSERT(holds);
}

class Values : public SharedRows {
 public:
  explicit Values(std::vector<double> values) : values_(std::move(values)) {}
  void visit(std::size_t /*population*/, const Visitor& visitor) override {
    for (const double& value : values_) visitor(0, {&value, 1});
  }
  void sum(std::vector<std::uint64_t>& /*counts*/) override {}

 private:
  std::vector<double> values_;
};

RC_GTEST_PROP(OrderStatistics, AreThoseOfASort, (const std::vector<int>& numbers)) {
  RC_PRE(!numbers.empty());
  std::vector<double> values(numbers.size());
  std::ranges::transform(numbers, values.begin(), [](int number) { return number % 1000 / 7.0; });
  Values rows(values);
  const auto rank = *rc::gen::inRange<std::uint64_t>(0, values.size());
  const RealMatrix found =
      order_statistics(rows, std::array<std::size_t, 1>{0}, {{static_cast<double>(rank)}},
                       [](std::size_t, Row row, std::size_t) { return WeightedValue{row[0]}; });
  std::ranges::sort(values);
  RC_ASSERT(found(0, 0) == values[rank]);
}

RC_GTEST_PROP(OrderStatistics, AreWhereTheSummedWeightsPassEachRank,
              (const std::vector<int>& numbers)) {
  std::vector<double> values(numbers.size());
  std::ranges::transform(numbers, values.begin(), [](int number) { return number % 1000 / 7.0; });
  Values rows(values);
  const auto weight_of = [](double value) { return std::exp(value / 10); };
  std::vector<double> ranks(200);  // so many that each pass fixes fewer bits
  for (std::size_t i = 0; i < ranks.size(); ++i)
    ranks[i] = std::exp(static_cast<double>(i) / 5 - 20.001);
  const RealMatrix found = order_statistics(
      rows, std::array<std::size_t, 2>{0, 1}, {ranks},
      [&](std::size_t, Row row, std::size_t) { return WeightedValue{row[0], weight_of(row[0])}; });

  std::ranges::sort(values);
  values.push_back(std::numeric_limits<double>::infinity());
  auto next = values.begin();
  double sum = 2 * weight_of(*next);  // both populations have every value
  for (std::size_t i = 0; i < ranks.size(); ++i) {
    while (sum <= ranks[i]) sum += 2 * weight_of(*++next);
    RC_ASSERT(found(0, i) == *next);
  }
}

}  // namespace
}  // namespace gwchi2
