#include <fcntl.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "app/console.hpp"
#include "app/setup.hpp"
#include "app/slicing.hpp"
#include "io/input/fibre_file.hpp"
#include "io/input/ranking_file.hpp"
#include "parallel/memory.hpp"

namespace gwchi2 {
namespace {

/// The sections of one kind that can be trained.
struct Trainable {
  std::string flag;  ///< which is also what messages call them
  std::vector<std::string_view> labels;

  /// The flag's label, or else the only one.
  [[nodiscard]] std::string chosen(const Invocation& invocation) const {
    const Arguments& arguments = invocation.arguments();
    if (!arguments.has(flag) && labels.size() > 1) {
      throw input_error("{0}: a file holds one {1}, and {2} can be trained. Choose one with --{1}.",
                        invocation.operand(), flag, fmt::join(labels, ", "));
    }
    std::string label = arguments.has(flag) ? arguments.value(flag) : std::string(labels[0]);
    if (std::ranges::count(labels, label) > 0) return label;
    throw input_error("--{0} is {1}, but no {0} of that label can be trained. {2}", flag,
                      excerpt(label),
                      labels.empty() ? "Add one, or remove the flag." : suggestion(label, labels));
  }
};

Trainable trainable_tests(const CampaignSpec& spec) {
  Trainable tests{"test", {}};
  for (const TestSpec& test : spec.tests) {
    if (test.stage == Stage::learnt && test.section.find("population") != nullptr)
      tests.labels.emplace_back(test.label());
  }
  return tests;
}

Trainable trainable_rankings(const CampaignSpec& spec) {
  Trainable rankings{"ranking", {}};
  for (const RankingSpec& ranking : spec.rankings.all) {
    if (is_trained_in_run(ranking)) rankings.labels.emplace_back(ranking.name);
  }
  return rankings;
}

/// Leaves the spec with nothing to build but the one test or ranking. Without a flag, a test is
/// chosen before a ranking.
void keep_only_chosen(const Invocation& invocation, CampaignSpec& spec) {
  const Arguments& arguments = invocation.arguments();
  const Trainable tests = trainable_tests(spec);
  const Trainable rankings = trainable_rankings(spec);
  if (arguments.has("test") && arguments.has("ranking"))
    throw InputError("--test and --ranking are both given, but a file holds one. Remove one.");
  if (tests.labels.empty() && rankings.labels.empty()) {
    throw input_error(
        "{}: no test can be trained, and no ranking. Add a section [chi2.LABEL] with family = "
        "tuned "
        "and population = NAME, or [ranking.LABEL] with statistic = learnt and no file.",
        invocation.operand());
  }
  spec.sensitivity.reset();
  for (Population& population : spec.populations) population.partners.reset();
  if (arguments.has("ranking") || (tests.labels.empty() && !arguments.has("test"))) {
    const std::string label = rankings.chosen(invocation);
    std::erase_if(spec.rankings.all, [&](const RankingSpec& one) { return one.name != label; });
    // The ranking knows its own tests by their places after these, so those places stay, empty.
    for (TestSpec& test : spec.tests) test = {.section = test.section};
    return;
  }
  const std::string label = tests.chosen(invocation);
  if (!arguments.has("test") && !rankings.labels.empty()) {
    say(invocation.world(), "Saving the test {}. To save a ranking instead, add --ranking {}.",
        label, rankings.labels[0]);
  }
  std::erase_if(spec.tests, [&](const TestSpec& one) { return one.label() != label; });
  spec.rankings = {};
}

void save_tuned(const Invocation& invocation) {
  const World& world = invocation.world();
  CampaignSpec spec = Setup::read(invocation).spec;
  world.together([&] { keep_only_chosen(invocation, spec); });
  const bool is_ranking = !spec.rankings.all.empty();
  const Output output = invocation.require_output();

  agree_on_simd(world);
  Slicing slicing(invocation, spec);
  place_templates(world, spec.bank, spec.data.space, invocation.work());
  slicing.apply_to(spec);
  require_memory(world, spec, slicing.slices());
  const auto campaign = build_campaign(world, std::move(spec), invocation.work());
  output.write_on_root([&](const std::filesystem::path& draft) {
    const Observatory& built = campaign->observatory();
    const TemplateHashes& hashes = campaign->spec().bank.table.hashes;
    File(draft, O_WRONLY | O_CREAT)
        .write(is_ranking ? ranking_file_bytes(*built.rankings()[0].learnt, hashes)
                          : fibre_file_bytes(*built.tuned_fibres(0), hashes));
  });
  world.on_root([&] {
    print_out("Wrote {}. Name it as the file of a {}, and of the bank.\n",
              invocation.output().string(), is_ranking ? "learnt ranking" : "tuned test");
  });
}

}  // namespace

Command tune_command() {
  return {{"tune",
           "Trains the config's tuned test or learnt ranking, and saves it for campaigns and "
           "searches.",
           "CONFIG",
           {output_flag,
            {"test", "LABEL", "which test, if several are tuned"},
            {"ranking", "LABEL", "which ranking, if several are learnt, or if a test is tuned too"},
            slices_flag,
            force_flag}},
          save_tuned,
          Command::Runs::on_all_ranks};
}

}  // namespace gwchi2
