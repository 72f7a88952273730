#pragma once

#include "campaign/trial/column_table.hpp"
#include "ranking/trigger_tester.hpp"
#include "studies/strain_search_spec.hpp"

namespace gwchi2 {

/// What a search keeps of each template's triggers.
enum class Kept : std::uint8_t {
  nothing,
  rankings,   ///< their times, SNRs and rankings, for coincidence
  for_pycbc,  ///< also every column of PyCBC's files
};

/// A template's trigger in real strain.
struct TestedTrigger {
  double gps;
  Trigger trigger;
  TriggerTester* tester;  ///< turned to it
  double sigma = 0;       ///< the template's optimal SNR at 1 Mpc; only for PyCBC
};

[[nodiscard]] std::optional<std::size_t> first_of_family(std::span<const TestSpec> specs,
                                                         std::string_view family);

/// Adds ranking_LABEL for each ranking.
void add_ranking_columns(const StrainSearchSpec& spec, ColumnTable<TestedTrigger>& table);
/// Adds chi2_value_LABEL and chi2_dof_LABEL for each test.
void add_test_columns(const StrainSearchSpec& spec, ColumnTable<TestedTrigger>& table);

/// The columns of each template's triggers. All but the last have their names in PyCBC's files.
struct TemplateTriggerLayout : ColumnTable<TestedTrigger> {
  static constexpr std::size_t gps = 0;
  static constexpr std::size_t snr = 1;
  static constexpr std::size_t first_ranking = 2;

  /// Throws InputError if the spec lacks what PyCBC's files need.
  TemplateTriggerLayout(const StrainSearchSpec& spec, Kept kept);

  [[nodiscard]] std::size_t template_of(Row row) const {
    return static_cast<std::size_t>(row[width() - 1]);
  }
};

}  // namespace gwchi2
