#pragma once

#include <cmath>

#include "chi2/prepared_cache.hpp"
#include "ranking/ranking.hpp"
#include "search/engine.hpp"

namespace gwchi2 {

/// A trigger, with what it was found in.
struct TriggerInData {
  const Vector* data;
  Trigger trigger;
  double psd_variation = 1;
};

/// Evaluates the tests and the rankings at one detector's triggers, one trigger at a time. Each is
/// evaluated when it is first asked for. A thread needs its own.
class TriggerTester : public RankedTrigger {
 public:
  /// The bank and the tests must outlive it.
  TriggerTester(const Bank& bank, const Statistics& tests, std::vector<Ranking> rankings = {})
      : bank_(&bank),
        evaluators_(tests),
        rankings_(std::move(rankings)),
        known_{std::vector<std::optional<Chi2>>(tests.size()),
               std::vector<std::optional<double>>(rankings_.size())} {}

  /// The data must outlive the questions about the trigger.
  void turn_to(const Vector& data, const Trigger& trigger, double psd_variation = 1);

  /// Turns to each trigger in order, and calls visit() with its position. A ranking that works in
  /// batches first gets all those of each `data` at once.
  void visit_each(std::span<const TriggerInData> triggers,
                  const std::function<void(std::size_t)>& visit);
  [[nodiscard]] bool ranks_in_batches() const;

  [[nodiscard]] double snr() const override { return trigger_.snr() / std::sqrt(psd_variation_); }
  [[nodiscard]] double psd_variation() const override { return psd_variation_; }
  [[nodiscard]] std::size_t template_index() const override { return trigger_.template_index; }
  [[nodiscard]] const BankRow& row() const override { return bank_->row(trigger_.template_index); }
  [[nodiscard]] double duration_s() const override {
    return row().duration_s(bank_->space().grid().f_low_hz);
  }
  [[nodiscard]] Chi2 chi2(std::size_t test) override;
  [[nodiscard]] double ranking(std::size_t index) override;

  /// A test, or the first `count`, with no correction for the PSD's variation.
  [[nodiscard]] Chi2 measured_chi2(std::size_t test);
  [[nodiscard]] std::vector<Chi2> first_tests(std::size_t count);
  [[nodiscard]] const Template& trigger_template();
  /// Saves it making a template that the caller has just made.
  void hold(Template h) { template_ = std::move(h); }

  [[nodiscard]] const std::vector<Ranking>& rankings() const { return rankings_; }
  [[nodiscard]] const EvaluatorCache& evaluators() const { return evaluators_; }

 private:
  /// What has been evaluated at one trigger.
  struct Known {
    std::vector<std::optional<Chi2>> chi2;
    std::vector<std::optional<double>> values;
  };

  /// Runs `step` at a trigger of which some is known already, and keeps what it adds to that.
  void resume_at(const TriggerInData& place, Known& known, const std::function<void()>& step);
  void rank_in_batches(std::size_t index, std::span<const TriggerInData> triggers,
                       std::span<Known> known);

  const Bank* bank_;
  EvaluatorCache evaluators_;
  std::vector<Ranking> rankings_;

  const Vector* data_ = nullptr;
  Trigger trigger_;
  double psd_variation_ = 1;
  std::optional<Template> template_;
  bool is_aligned_ = false;
  Vector aligned_;  // the data as the tests see them
  Known known_;
};

}  // namespace gwchi2
