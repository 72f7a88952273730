#pragma once

#include <memory>
#include <string>
#include <vector>

#include "core/options.hpp"
#include "gwchi2/vector.hpp"

/// What a search meets, for the rankings that are made for it.
namespace gwchi2 {

/// Populations, by name. Gaussian noise is always there too.
struct SearchModel {
  struct Glitches {
    std::string name;
    double rate_per_hour;
  };

  std::string signals;
  std::vector<Glitches> glitches;
};

/// What a campaign offers to choose from. A population that has a fault is still listed.
struct CampaignModel {
  std::vector<std::string_view> signals;
  std::vector<std::string_view> glitches;
  SearchModel own;                    ///< the signals and the background of its volumes
  std::string false_alarms_per_year;  ///< as [sensitivity] has them
};

/// The keys signals, glitches and rates_per_hour.
[[nodiscard]] Options search_model_options();

/// Writes the campaign's own as their defaults. So a run notices a change to a population's rate,
/// on which its rows do not otherwise depend.
[[nodiscard]] SearchModel read_search_model(OptionReader& keys, const CampaignModel& campaign);

/// Draws from one population, in random streams that no scored trial uses. Any rank may ask for any
/// draw, and gets the same bits.
class Draws {
 public:
  struct Size {
    double snr;     ///< the injection's norm
    double weight;  ///< 1 for a glitch; for a signal, the volume in Gpc^3 that it stands for
  };

  virtual ~Draws() = default;

  /// Of the draws first <= n < end.
  [[nodiscard]] virtual std::vector<Size> sizes(std::uint64_t first, std::uint64_t end) = 0;
  /// The whitened unit transient over the whole band, at t = 0 and at its own phase.
  [[nodiscard]] virtual Vector unit(std::uint64_t draw) = 0;
  /// The number of its table's rows, which the draws take in a shuffled turn. 0 without a table.
  [[nodiscard]] virtual std::size_t rows() const = 0;
};

/// A campaign's populations.
class PopulationDraws {
 public:
  /// Which rows of a table are drawn.
  enum class Rows : std::uint8_t { for_training, scored };

  virtual ~PopulationDraws() = default;

  /// Every rank must make the same calls. Throws KeyError("signals") for signals that stand for no
  /// volume.
  [[nodiscard]] virtual std::unique_ptr<Draws> draws(const std::string& population, Rows rows) = 0;
};

}  // namespace gwchi2
