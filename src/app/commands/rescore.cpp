#include <fmt/format.h>

#include <map>

#include "app/console.hpp"
#include "app/named_inputs.hpp"
#include "app/rescore_setup.hpp"
#include "app/setup.hpp"
#include "io/output/search_file.hpp"
#include "parallel/rescoring.hpp"
#include "ranking/learnt/learnt_ranking.hpp"

namespace gwchi2 {
namespace {

/// A folder that this job made. It is removed again if it stays empty.
class MadeFolder {
 public:
  explicit MadeFolder(std::filesystem::path path) : path_(std::move(path)) {}
  MadeFolder(const MadeFolder&) = delete;
  MadeFolder& operator=(const MadeFolder&) = delete;
  ~MadeFolder() {
    std::error_code not_empty;
    remove(path_, not_empty);
  }

 private:
  std::filesystem::path path_;
};

/// The folder of --output, and the copy of each file in it.
class CopiesFolder {
 public:
  /// Throws InputError on every rank, unless a copy of each file can be written there.
  CopiesFolder(const Invocation& invocation, std::span<const PyCbcTriggerFile> files)
      : path_(invocation.output()) {
    invocation.world().on_root([&] {
      require_distinct_copies(invocation.arguments(), files);
      std::error_code error;
      if (create_directory(path_, error)) made_.emplace(path_);
      if (!error) return;
      throw input_error("--output is {}, but that folder cannot be made ({}). Choose another.",
                        path_.string(), error.message());
    });
    for (const PyCbcTriggerFile& file : files)
      copies_.emplace_back(invocation.world(), copy_of(file), invocation.if_present());
  }

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  [[nodiscard]] const Output& copy(std::size_t file) const { return copies_[file]; }

 private:
  [[nodiscard]] std::filesystem::path copy_of(const PyCbcTriggerFile& file) const {
    return path_ / file.path().filename();
  }

  void require_distinct_copies(const Arguments& arguments,
                               std::span<const PyCbcTriggerFile> files) const {
    std::map<std::filesystem::path, std::string> originals;
    for (const PyCbcTriggerFile& file : files) {
      require_no_input("--output gives", copy_of(file), rescore_command().usage, arguments);
      const auto [other, is_new] = originals.emplace(copy_of(file), file.path().string());
      if (is_new) continue;
      throw input_error("{} and {} would both be copied to {}. Rename one, or leave it out.",
                        other->second, file.path().string(), other->first.string());
    }
  }

  std::optional<MadeFolder> made_;
  std::filesystem::path path_;
  std::vector<Output> copies_;
};

void warn_of_quiet_triggers(RescoreSetup& setup, double min_snr) {
  for (const RankingSpec& spec : setup.rankings()) {
    if (!spec.ranking.learnt || min_snr >= spec.ranking.learnt->training.snr_threshold) continue;
    setup.faults.warn(fmt::format(
        "[ranking.{}] was trained on triggers above SNR {:g}, and the files go down to {:.2f}, so "
        "it may rank the quieter ones badly. Train it with PyCBC's search.snr_threshold.",
        spec.name, spec.ranking.learnt->training.snr_threshold, min_snr));
  }
}

std::string rescore_summary(const RescoreSetup& setup, const Rescoring& rescoring,
                            const CopiesFolder& folder) {
  std::vector<std::vector<std::string>> table{{"wrote", "triggers", "our SNR / PyCBC's"}};
  for (std::size_t file = 0; file < setup.triggers.size(); ++file) {
    const std::uint64_t count = setup.triggers[file].size();
    table.push_back({folder.copy(file).path().string(), fmt::to_string(count),
                     count == 0 ? "" : fmt::format("{:.3f}", rescoring.agreement(file).ratio())});
  }
  if (!setup.rank_by) return table_text(table);
  return fmt::format("{}With --sngl-ranking newsnr_sgveto, PyCBC ranks these by [ranking.{}].\n",
                     table_text(table), setup.rankings()[*setup.rank_by].name);
}

void rescore(const Invocation& invocation) {
  const World& world = invocation.world();
  agree_on_simd(world);
  std::optional<RescoreSetup> setup;
  world.together([&] { setup.emplace(invocation); });
  for (const Rescorer& one : setup->detectors) say(world, gaps_of(one.spec(), one.plan()));
  const CopiesFolder folder(invocation, setup->triggers);
  Rescoring rescoring(world, setup->triggers, setup->bank, setup->detectors);
  warn_of_quiet_triggers(*setup, rescoring.min_snr());

  std::ptrdiff_t said = 0;
  const auto say_new_remarks = [&] {
    const std::vector<std::string>& remarks = setup->faults.remarks();
    say(world, {remarks.begin() + std::exchange(said, std::ssize(remarks)), remarks.end()});
  };
  say_new_remarks();
  rescoring.run(folder.path(), setup->faults, say_new_remarks);
  say_new_remarks();

  for (std::size_t file = 0; file < setup->triggers.size(); ++file) {
    folder.copy(file).write_on_root([&](const std::filesystem::path& draft) {
      setup->writer.write(
          setup->triggers[file], [&](hdf5::RowRange range) { return rescoring.rows(file, range); },
          draft);
    });
  }
  world.on_root([&] { print_out("{}", rescore_summary(*setup, rescoring, folder)); });
}

}  // namespace

Command rescore_command() {
  return {{"rescore",
           "Copies the trigger files of a PyCBC search, and adds the config's tests and rankings.\n"
           "With --rank-by, an unmodified PyCBC ranks the copies by one of those.",
           "CONFIG",
           {{"triggers", "FILE...", "files of pycbc_inspiral or pycbc_coinc_mergetrigs",
             Flag::Use::required},
            {"strain", "FILE...", "the strain of their detectors", Flag::Use::required},
            {"bank", "FILE", "the bank of that search; by default the config's bank.file"},
            {"output", "FOLDER", "where the copies go, under the same names", Flag::Use::required},
            {"rank-by", "LABEL", "make PyCBC's newsnr_sgveto equal this ranking"},
            {"force", "", "replace copies that are there; an input is never replaced"}}},
          rescore,
          Command::Runs::on_all_ranks};
}

}  // namespace gwchi2
