#include <fmt/format.h>

#include "app/console.hpp"
#include "app/setup.hpp"
#include "campaign/trial/trial_runner.hpp"
#include "chi2/prepared_cache.hpp"
#include "core/memory_limits.hpp"
#include "core/resources.hpp"
#include "numeric/simd/simd.hpp"
#include "parallel/memory.hpp"

namespace gwchi2 {
namespace {

std::string setting_text(const Campaign& campaign) {
  const CampaignSpec& spec = campaign.spec();
  const Grid& grid = campaign.space().grid();
  std::vector<std::string> tests;
  tests.reserve(spec.tests.size());
  for (const TestSpec& test : spec.tests)
    tests.push_back(fmt::format("{} ({})", test.label(), test.family));
  std::vector<std::vector<std::string>> rows{
      {"data", fmt::format("{} s at {} Hz, band {} to {} Hz", grid.duration_s, grid.sample_rate_hz,
                           grid.f_low_hz, grid.f_high_hz)},
      {"bank", fmt::format("{} {} templates", campaign.bank().size(), spec.bank.approximant->name)},
      {"search",
       fmt::format("{} engine with {}, {} trigger times, threshold {}", spec.search.engine->name,
                   simd_target(), spec.search.window.size(), spec.search.snr_threshold)},
      {"tests", tests.empty() ? "none" : fmt::to_string(fmt::join(tests, ", "))},
  };
  if (const std::vector<RankingSpec>& all = spec.rankings.all; !all.empty()) {
    std::vector<std::string> rankings(all.size());
    std::ranges::transform(all, rankings.begin(), [](const RankingSpec& one) {
      return fmt::format("{} ({})", one.name, one.statistic);
    });
    rows.push_back({"rankings", fmt::to_string(fmt::join(rankings, ", "))});
  }
  if (spec.coincidence) {
    rows.push_back({"network", fmt::format("{}, ranked in coincidence",
                                           fmt::join(spec.data.network->names(), ", "))});
  } else if (spec.data.network) {
    const std::size_t points = spec.search.sky_points;
    rows.push_back(
        {"network", fmt::format("{}, searched {}", fmt::join(spec.data.network->names(), ", "),
                                points == 0 ? "at each trial's own sky position"
                                            : fmt::format("over {} sky points", points))});
  }
  return table_text(rows);
}

/// Times one batch of each population.
std::string cost_text(const Campaign& campaign, TrialRunner& runner, bool has_python) {
  const CampaignSpec& spec = campaign.spec();
  double total_s = process_cpu_s();
  double result_mb = 0;
  std::vector<std::vector<std::string>> table{{"population", "kind", "trials", "CPU ms a trial"}};
  for (std::size_t index = 0; index < spec.populations.size(); ++index) {
    const Population& population = spec.populations[index];
    // A function's first calls may import large packages.
    if (has_python) std::ignore = runner.rows({index, max_lanes, max_lanes});
    const double start_s = thread_cpu_s() - runner.setup_cpu_s();
    const std::size_t values = runner.rows({index, 0, max_lanes}).size();
    const double each_s = (thread_cpu_s() - runner.setup_cpu_s() - start_s) / max_lanes;

    const auto count = static_cast<double>(population.count);
    total_s += each_s * count;
    result_mb += count * static_cast<double>(values * sizeof(double)) / max_lanes / 1e6;
    table.push_back({population.name(), std::string(population.kind->name),
                     fmt::format("{}{}", population.half_width ? "at most " : "", population.count),
                     fmt::format("{:.3g}", 1e3 * each_s)});
  }
  return fmt::format(
      "{}\nTime: about {} on one core, set-up included.\n"
      "Memory: about {:.0f} MB a rank, and up to {} MB more for the tests' cache.\n"
      "Disk: about {:.1f} MB for the result, and as much again for journals while it runs.\n",
      table_text(table), duration_text(total_s), peak_memory_mb(), EvaluatorCache::max_bytes >> 20U,
      result_mb);
}

void check(const Invocation& invocation) {
  const World& world = invocation.world();
  Setup setup = Setup::read(invocation);
  world.together([&] { setup.require_populations(); });
  agree_on_simd(world);
  require_memory(world, setup.spec);
  const auto campaign = build_campaign(world, std::move(setup.spec), invocation.work());
  TrialRunner runner(*campaign, invocation.work());
  world.on_root([&] {
    print_out("{} is valid.\n\n{}\n{}", invocation.operand(), setting_text(*campaign),
              cost_text(*campaign, runner, !functions_among(setup.inputs).empty()));
  });
}

}  // namespace

Command check_command() {
  return {{"check",
           "Reports every fault in a config, or else its plan, time and memory.",
           "CONFIG",
           {}},
          check,
          Command::Runs::on_all_ranks};
}

}  // namespace gwchi2
