#include <fcntl.h>
#include <fmt/format.h>

#include <algorithm>

#include "app/console.hpp"
#include "app/setup.hpp"
#include "io/input/fibre_file.hpp"

namespace gwchi2 {
namespace {

/// The test of --test, or else the only one that can be trained.
TestSpec chosen_test(const Invocation& invocation, const CampaignSpec& spec) {
  std::vector<std::string_view> labels;
  for (const TestSpec& test : spec.tests) {
    if (test.stage == Stage::learnt && test.section.find("population") != nullptr)
      labels.emplace_back(test.label());
  }
  if (labels.empty()) {
    throw input_error(
        "{}: no test can be trained. Add a section [chi2.LABEL] with family = tuned and population "
        "= NAME.",
        invocation.operand());
  }
  const Arguments& arguments = invocation.arguments();
  if (!arguments.has("test") && labels.size() > 1) {
    throw input_error("{}: a file holds one test, and {} can be trained. Choose one with --test.",
                      invocation.operand(), fmt::join(labels, ", "));
  }
  const std::string label =
      arguments.has("test") ? arguments.value("test") : std::string(labels[0]);
  if (std::ranges::count(labels, label) == 0) {
    throw input_error("--test is {}, but no test of that label can be trained. {}", excerpt(label),
                      suggestion(label, labels));
  }
  return *std::ranges::find(spec.tests, label, &TestSpec::label);
}

void save_tuned(const Invocation& invocation) {
  const World& world = invocation.world();
  CampaignSpec spec = Setup::read(invocation).spec;
  world.together([&] { spec.tests = {chosen_test(invocation, spec)}; });
  const Output output = invocation.require_output();

  agree_on_simd(world);
  const auto campaign = build_campaign(world, std::move(spec), invocation.work());
  output.write_on_root([&](const std::filesystem::path& draft) {
    File(draft, O_WRONLY | O_CREAT)
        .write(fibre_file_bytes(*campaign->observatory().tuned_fibres(0),
                                campaign->spec().bank.table.hashes));
  });
  world.on_root([&] {
    print_out("Wrote {}. Name it as the file of a tuned test, and of the bank.\n",
              invocation.output().string());
  });
}

}  // namespace

Command tune_command() {
  return {{"tune",
           "Trains the config's tuned test, and saves its fibres for campaigns and searches.",
           "CONFIG",
           {output_flag, {"test", "LABEL", "which test, if several are tuned"}, force_flag}},
          save_tuned,
          Command::Runs::on_all_ranks};
}

}  // namespace gwchi2
