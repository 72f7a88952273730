#pragma once

#include <cmath>

#include "chi2/prepared_cache.hpp"
#include "ranking/ranking.hpp"
#include "search/engine.hpp"

namespace gwchi2 {

/// Evaluates the tests and the rankings at one detector's triggers, one trigger at a time. Each is
/// evaluated when it is first asked for. A thread needs its own.
class TriggerTester : public RankedTrigger {
 public:
  /// The bank and the tests must outlive it.
  TriggerTester(const Bank& bank, const Statistics& tests, std::vector<Ranking> rankings = {})
      : bank_(&bank),
        evaluators_(tests),
        rankings_(std::move(rankings)),
        chi2_(tests.size()),
        values_(rankings_.size()) {}

  /// The data must outlive the questions about the trigger.
  void turn_to(const Vector& data, const Trigger& trigger, double psd_variation = 1);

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

  [[nodiscard]] const std::vector<Ranking>& rankings() const { return rankings_; }
  [[nodiscard]] const EvaluatorCache& evaluators() const { return evaluators_; }

 private:
  const Bank* bank_;
  EvaluatorCache evaluators_;
  std::vector<Ranking> rankings_;

  const Vector* data_ = nullptr;
  Trigger trigger_;
  double psd_variation_ = 1;
  std::optional<Template> template_;
  bool is_aligned_ = false;
  Vector aligned_;  // the data as the tests see them
  std::vector<std::optional<Chi2>> chi2_;
  std::vector<std::optional<double>> values_;
};

}  // namespace gwchi2
