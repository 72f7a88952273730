#pragma once

#include <deque>

#include "io/input/pycbc_trigger_file.hpp"
#include "io/run/scratch_file.hpp"
#include "parallel/world.hpp"
#include "studies/rescore/rescorer.hpp"
#include "studies/rescore/snr_agreement.hpp"

namespace gwchi2 {

/// Rescores the triggers of any number of files, over all the ranks.
///
/// PyCBC's files are in the order of their templates, and many share the same strain. So the root
/// sorts all their triggers by segment, on disk. The ranks then take them a round at a time, each a
/// run of neighbours, and the root puts the rows back in the files' order, on disk too.
class Rescoring {
 public:
  /// Reads all the triggers, and throws InputError for any that the bank or the strain lacks. The
  /// arguments must outlive it. Every rank makes this call and the next.
  Rescoring(const World& world, std::span<const PyCbcTriggerFile> files, const TemplateIndex& bank,
            std::deque<Rescorer>& detectors);

  /// Throws InputError as soon as a file's SNRs prove not to be ours. `after_round` follows each
  /// round of triggers. The root's `faults` get the warnings.
  void run(const std::filesystem::path& scratch_folder, Faults& faults,
           const std::function<void()>& after_round);

  [[nodiscard]] std::uint64_t size() const { return first_rows_.back(); }

  // The rest are for the root.

  /// That of the quietest trigger.
  [[nodiscard]] double min_snr() const { return min_snr_; }
  /// These two follow run().
  [[nodiscard]] std::vector<double> rows(std::size_t file, hdf5::RowRange range);
  [[nodiscard]] const SnrAgreement& agreement(std::size_t file) const { return agreements_[file]; }

 private:
  [[nodiscard]] std::size_t width() const { return detectors_->front().layout().width(); }
  [[nodiscard]] Rescorer& detector_of(std::size_t file) const {
    return (*detectors_)[positions_[file]];
  }
  void count_by_segment(std::size_t file);
  void sort_into(ScratchFile& sorted) const;
  void keep(std::span<const GivenTrigger> triggers, std::span<const double> rows);

  const World* world_;
  std::span<const PyCbcTriggerFile> files_;
  const TemplateIndex* bank_;
  std::deque<Rescorer>* detectors_;
  std::vector<std::size_t> positions_;        // of each file's detector
  std::vector<std::uint64_t> first_rows_{0};  // of each file among all, and then their end

  std::vector<std::vector<std::uint64_t>> counts_;  // by detector, and then by segment
  double min_snr_ = std::numeric_limits<double>::infinity();
  std::vector<SnrAgreement> agreements_;  // by file
  std::optional<ScratchFile> rows_;
};

}  // namespace gwchi2
