#pragma once

#include <set>

#include "app/estimate/bank_sample.hpp"
#include "search/engine.hpp"

namespace gwchi2 {

/// An engine that searches only a few runs of the bank in chirp time, and puts the rest on the
/// rehearsal's clock. The runs are as dense as the bank, so their filters are shared as well.
class EngineSample {
 public:
  /// Sums over all its engines. They are for the whole bank, unless they say otherwise.
  struct Tally {
    double plan_s = 0;
    double plan_bytes = 0;
    double templates_s = 0;  ///< the part of the searches that grows with the bank
    double visits = 0;       ///< to triggers
    double used_s = 0;       ///< what the sample took of plan_s and templates_s
    double engines = 0;
    double other_searches = 0;  ///< the calls of Engine::search_by()
  };

  /// The real engine and the rehearsal must outlive it. Only banks of `templates` rows are sampled.
  EngineSample(const EngineKind& real, std::size_t templates, BankSample bank,
               Rehearsal& rehearsal);
  EngineSample(const EngineSample&) = delete;
  EngineSample& operator=(const EngineSample&) = delete;
  ~EngineSample() = default;

  /// To put in a spec, in place of the real one.
  [[nodiscard]] const EngineKind& kind() const { return kind_; }

  /// The number of templates that engines search if they are made from now on. Call it with about
  /// the number wanted; it keeps to what the bank has.
  void set_size(double templates);
  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] std::size_t max_size() const { return bank_.real_rows; }
  [[nodiscard]] std::size_t templates() const { return templates_; }
  /// Such as "200 of 5000 templates", or empty if it is all of them.
  [[nodiscard]] std::string text() const;

  /// From now on, triggers are moved to templates that have triggered before, as far as it takes to
  /// spend only about this long on preparing tests.
  void limit_preparation(double seconds);
  /// The templates that were returned as some search's loudest since then.
  [[nodiscard]] std::size_t loudest_templates() const { return loudest_.size(); }
  /// Where the last search's loudest points really were.
  [[nodiscard]] const std::vector<std::size_t>& last_loudest() const { return last_loudest_; }

  [[nodiscard]] const Tally& tally() const { return tally_; }

 private:
  class PartialEngine;

  [[nodiscard]] std::vector<std::size_t> sampled_rows(const Bank& bank) const;
  /// `row`, or else the nearest of `known` if there is no time for `waiting` more and this one.
  [[nodiscard]] std::size_t affordable(std::size_t row, std::set<std::size_t>& known,
                                       std::size_t waiting) const;

  const EngineKind* real_;
  EngineKind kind_;
  std::size_t templates_;
  BankSample bank_;
  Rehearsal* rehearsal_;
  std::size_t size_;
  Tally tally_;
  std::optional<double> max_preparation_s_;
  std::set<std::size_t> loudest_;
  std::set<std::size_t> visited_;
  std::vector<std::size_t> last_loudest_;
};

}  // namespace gwchi2
