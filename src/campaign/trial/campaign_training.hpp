#pragma once

#include "campaign/spec.hpp"
#include "chi2/tuned/training.hpp"

namespace gwchi2 {

/// Trains on a copy of a campaign without its tests. Its populations go by names that no config
/// can give, and so draw from random streams of their own.
class CampaignTraining : public Training, public PopulationDraws {
 public:
  /// Both must outlive this, and the spec's bank must have its rows.
  CampaignTraining(const CampaignSpec& spec, SharedWork& work) : spec_(&spec), work_(&work) {}

  [[nodiscard]] std::unique_ptr<TrainingTrials> trials(const std::string& glitches,
                                                       const std::string& signals) override;
  [[nodiscard]] std::vector<Vector> shapes(const std::string& glitches, std::size_t count,
                                           std::optional<std::size_t> detector) override;
  [[nodiscard]] std::unique_ptr<Draws> draws(const std::string& population, Rows rows) override;

 private:
  /// One detector with these populations, and no test or ranking.
  [[nodiscard]] CampaignSpec bare_copy(std::vector<Population> populations) const;

  const CampaignSpec* spec_;
  SharedWork* work_;
};

}  // namespace gwchi2
