#pragma once

#include "campaign/trial/column_table.hpp"
#include "campaign/trial/outcome.hpp"
#include "studies/template_triggers.hpp"

namespace gwchi2 {

/// A point of real strain whose SNR is above the threshold.
struct StrainTrigger {
  /// The best of the templates' triggers around it, under one ranking.
  struct Ranked {
    double value = RankingOutcome::none;
    std::int64_t template_index = -1;
    double gps = -1;
  };

  double gps;
  std::size_t template_index;
  std::complex<double> z;
  double sigma;            ///< the template's optimal SNR at 1 Mpc
  std::vector<Chi2> chi2;  ///< for each test
  std::vector<Ranked> rankings;
  double psd_variation;
};

/// The columns of a search's triggers, and their positions in a row.
struct TriggerLayout : ColumnTable<StrainTrigger> {
  struct OfTest {
    std::size_t value, dof, newsnr;
  };

  struct OfRanking {
    std::size_t value, template_index, gps;
  };

  explicit TriggerLayout(const StrainSearchSpec& spec);

  /// The column that orders the triggers: the first ranking, else the first newsnr, else the SNR.
  [[nodiscard]] std::size_t merit() const;

  std::size_t snr, phase, gps, template_index, sigma;
  std::vector<OfTest> tests;
  std::vector<OfRanking> rankings;
};

/// How a search cuts up its strain. It depends on the config and the strain, never on the ranks.
///
/// An *epoch* is the data that share one noise curve. It is cut into overlapping *segments*, which
/// take the place of a campaign's trials. A segment's trigger times are cut into *cells* of half
/// of cluster_s. Its row in a journal holds the loudest point of each cell and the cell's best
/// trigger under each ranking, or zeros if no point is above the threshold. If each template's
/// triggers are kept, they follow.
struct SearchPlan {
  struct Segment {
    std::size_t epoch;
    std::size_t span;  ///< among the epoch's
    double start_gps;
  };

  /// Throws InputError if an epoch is too short to estimate its noise from.
  SearchPlan(const StrainSearchSpec& spec, Kept what_is_kept);

  /// The journals of a search hold these kinds of rows, which the plans of its detectors share out.
  static constexpr std::uint64_t populations = 1 + 2 * CoincidenceTest::max_detectors;

  /// The number of values in a segment's cells.
  [[nodiscard]] std::size_t width() const { return cells.size() * triggers.width(); }
  /// The trigger times of all the epochs.
  [[nodiscard]] std::vector<Interval> spans() const;
  /// A segment that has a time in the middle of its trigger times, if the time is searched at all.
  [[nodiscard]] std::optional<Segment> segment_around(const StrainSearchSpec& spec,
                                                      double gps) const;

  Kept kept;
  std::uint64_t population;  ///< of its rows in the journals
  Warnings left_out;         ///< the stretches that are too short and too far from the others
  std::vector<std::vector<Interval>> epochs;  ///< the trigger times of each
  std::vector<Segment> segments;              ///< in order of time
  std::vector<Batch> batches;                 ///< the segments of each epoch
  std::vector<Window> cells;
  /// The templates' triggers, for the rankings. Its window reaches beyond the cells, so that the
  /// flank of a peak in the next segment is not taken for a trigger.
  TriggerRule rule;
  TriggerLayout triggers;
  TemplateTriggerLayout template_triggers;
};

}  // namespace gwchi2
