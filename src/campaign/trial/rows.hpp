#pragma once

#include "campaign/trial/column_table.hpp"
#include "campaign/trial/outcome.hpp"

namespace gwchi2 {

/// The columns of one population's rows. Released journals hold them in this order, so a new column
/// must either come with a new key, or come last and follow from the draw.
class RowLayout : public ColumnTable<Outcome> {
 public:
  /// The spec must outlive it.
  RowLayout(const CampaignSpec& spec, std::size_t population);

  /// What a skipped trial has for a real number. For a time or a position in a list, it has -1.
  static constexpr double unmeasured = std::numeric_limits<double>::quiet_NaN();

  /// These two are at the same positions in every population.
  [[nodiscard]] static double snr(Row row) { return row[0]; }
  [[nodiscard]] static Chi2 chi2(Row row, std::size_t test) {
    return {row[first_chi2 + 2 * test], static_cast<int>(row[first_chi2 + 2 * test + 1])};
  }
  /// The value of a ranking's best trigger, and that of the best which counts.
  [[nodiscard]] double ranking_value(Row row, std::size_t ranking) const {
    return row[first_ranking_ + columns_per_ranking * ranking];
  }
  [[nodiscard]] double counted_value(Row row, std::size_t ranking) const {
    return row[first_ranking_ + columns_per_ranking * (ranking + 1) - 1];
  }
  /// How many coincidences by chance a row has for each ranking, and one of those.
  [[nodiscard]] std::size_t accidentals() const { return accidentals_; }
  [[nodiscard]] Accidental accidental(Row row, std::size_t ranking, std::size_t draw) const;
  /// 1, except in the noise's tail.
  [[nodiscard]] double weight(Row row) const { return weight_ ? row[*weight_] : 1; }
  [[nodiscard]] bool is_skipped(Row row) const { return skipped_ && row[*skipped_] != 0; }
  /// The injection's snr or trigger_snr, whichever its population draws.
  [[nodiscard]] double loudness(Row row) const { return row[loudness_]; }
  /// The injection's norm.
  [[nodiscard]] double injected_snr(Row row) const { return row[injected_snr_]; }
  /// For a population with a table.
  [[nodiscard]] std::size_t group(Row row) const { return static_cast<std::size_t>(row[group_]); }
  /// For a population in real strain.
  [[nodiscard]] double background_gps(Row row) const { return row[background_gps_]; }

  /// The position of a column under injected/, which must be there.
  [[nodiscard]] std::size_t injected(std::string_view name) const;

  /// How many columns a stored row must have, for complete() to give the rest.
  [[nodiscard]] std::size_t required_width() const { return required_width_; }
  /// Fills in the columns of a row that come after the first `stored`.
  void complete(std::uint64_t trial, std::span<double> row, std::size_t stored) const;
  /// A row for a trial that has not been run. Only group() and background_gps() may read it.
  [[nodiscard]] std::vector<double> drawn_row(std::uint64_t trial) const;

 private:
  static constexpr std::size_t first_chi2 = 4;
  static constexpr std::size_t columns_per_ranking = 4;

  void add_trigger(const CampaignSpec& spec);
  void add_ranking(const CampaignSpec& spec, std::size_t ranking);
  void add_network(const CampaignSpec& spec, const NetworkPrior& prior);
  void add_detectors(const CampaignSpec& spec);
  void add_accidentals(const CampaignSpec& spec);
  void add_injection(const Population& population);
  void add_derived(const InjectionPrior& prior);

  const CampaignSpec* spec_;
  const Population* population_;
  std::size_t required_width_ = 0;
  std::size_t first_ranking_ = 0;
  std::size_t first_accidental_ = 0;
  std::size_t accidentals_ = 0;
  std::optional<std::size_t> weight_;
  std::optional<std::size_t> skipped_;
  std::size_t group_ = 0;
  std::size_t background_gps_ = 0;
  std::size_t loudness_ = 0;
  std::size_t injected_snr_ = 0;
};

/// Adds a column in `group` for each parameter of a kind that the population uses.
void add_parameters(const InjectionPrior& prior, const std::vector<std::string>& group,
                    ColumnTable<Outcome>& table);

}  // namespace gwchi2
