#include "core/phase.hpp"

#include <gmock/gmock.h>

#include "core/training_sample.hpp"

namespace gwchi2 {
namespace {

using testing::DoubleEq;
using testing::ElementsAre;
using testing::Pair;

class PhaseTest : public testing::Test, private Phase::Watcher {
 protected:
  void SetUp() override { Phase::set_watcher(this); }
  void TearDown() override { Phase::set_watcher(nullptr); }

  void run_list(const std::string& name, std::size_t count) {
    std::ignore = work_.results(name, count, [](std::size_t index) { return index; });
  }

  CountedWork work_;
  std::vector<std::pair<std::string, double>> seen_;

 private:
  void advanced(const Phase& phase) override {
    seen_.emplace_back(phase.doing(), phase.share_done());
  }
  void ended(const Phase& phase) override { seen_.emplace_back("end of " + phase.doing(), 0); }
};

TEST_F(PhaseTest, ItsListsMakeOneMeterByTheirWeights) {
  {
    const Phase phase("A", {{"search", 3}, {"round", 1, 2}});
    run_list("search of x", 2);
    run_list("not planned", 2);
    run_list("round 0", 1);
    run_list("round 1", 1);
    run_list("round 2", 1);
  }
  EXPECT_THAT(seen_, ElementsAre(Pair("A", DoubleEq(0.375)), Pair("A", DoubleEq(0.75)),
                                 Pair("A", DoubleEq(0.875)), Pair("A", 1), Pair("A", 1),
                                 Pair("end of A", 0)));
}

TEST_F(PhaseTest, AnInnerPhaseTakesOverUntilItEnds) {
  const Phase outer("A");
  {
    const Phase inner("B");
    run_list("", 1);
  }
  run_list("", 2);
  EXPECT_THAT(seen_, ElementsAre(Pair("B", 1), Pair("end of B", 0), Pair("A", 0.5), Pair("A", 1)));
}

TEST_F(PhaseTest, AListWithinATaskIsNotCounted) {
  const Phase phase("A");
  std::ignore = work_.results("", 2, [&](std::size_t index) {
    run_list("", 5);
    return index;
  });
  EXPECT_THAT(seen_, ElementsAre(Pair("A", 0.5), Pair("A", 1)));
}

TEST(TrainingSample, IsWholeUnlessTheWorkIsSampled) {
  struct Tenth : SampledWork {
    double begin_training(std::uint64_t /*trials*/, std::size_t /*groups*/) override { return 0.1; }
    void end_training() override {}
  } tenth;
  SharedWork plain;
  EXPECT_EQ(TrainingSample(plain, 1000, 4).of(1000), 1000);
  EXPECT_EQ(TrainingSample(tenth, 1000, 4).of(1000), 100);
  EXPECT_EQ(TrainingSample(tenth, 1000, 4).of(4), 1);
}

}  // namespace
}  // namespace gwchi2
