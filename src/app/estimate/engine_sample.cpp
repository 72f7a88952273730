#include "app/estimate/engine_sample.hpp"

#include <fmt/format.h>

#include <numeric>

#include "chi2/prepared_cache.hpp"
#include "core/resources.hpp"

namespace gwchi2 {

/// Measures the tasks of a filter plan, which grow with the bank, unlike the rest of an engine.
class PlanMeter : public SharedWork {
 public:
  [[nodiscard]] const Rehearsal::Tally& tally() const { return tally_; }

 private:
  std::vector<std::string> run_all(const std::string& /*name*/, std::size_t count,
                                   const Task& task) override {
    const double start_s = thread_cpu_s();
    std::vector<std::string> all(count);
    for (std::size_t index = 0; index < count; ++index) {
      all[index] = task(index);
      tally_.bytes += static_cast<double>(all[index].size());
    }
    tally_.cpu_s += thread_cpu_s() - start_s;
    return all;
  }

  Rehearsal::Tally tally_;
};

namespace {

Bank part_of(const Bank& bank, std::span<const std::size_t> indices) {
  std::vector<BankRow> rows(indices.size());
  std::ranges::transform(indices, rows.begin(), [&](std::size_t index) { return bank.row(index); });
  return {bank.space(), bank.approximant(), std::move(rows)};
}

/// A search prunes by its loudest point so far, and the whole bank soon has a louder one than a
/// sample does. This is about the least that noise gives the whole.
double whole_banks_floor(std::span<const Segment> segments, const SearchRequest& request,
                         const Bank& bank) {
  constexpr double tries_per_s = 20;  // independent ones of each template; a cautious number
  if (segments.empty() || request.windows.empty() || segments.front().noise_level == 0) return 0;
  const double tries = tries_per_s * static_cast<double>(bank.size()) *
                       time_of(bank.space().grid(), request.windows.front().size());
  const double snr = std::sqrt(2 * std::log(std::max(tries, 1.0)));
  return request.rule != nullptr ? std::min(snr, request.rule->min_snr) : snr;
}

double searching_s() { return thread_cpu_s() - preparation_s(); }

}  // namespace

class EngineSample::PartialEngine : public Engine {
 public:
  PartialEngine(EngineSample& sample, const Bank& bank, const ExpectedSearches& expected)
      : sample_(&sample),
        whole_(&bank),
        rows_(sample.sampled_rows(bank)),
        scale_(static_cast<double>(bank.size()) / static_cast<double>(rows_.size())) {
    const double start_s = thread_cpu_s();
    if (scale_ > 1) {
      part_.emplace(part_of(bank, rows_));
      one_.emplace(part_of(bank, std::span(rows_).last(1)));
      of_one_ = sample.real_->make(*one_, unmeasured_, expected);
    }
    const double prepared_s = thread_cpu_s();
    engine_ = sample.real_->make(part_ ? *part_ : bank, plan_, expected);

    const double left_out_s = plan_.tally().cpu_s * (scale_ - 1);
    sample.rehearsal_->add_s(left_out_s - (prepared_s - start_s));
    Tally& tally = sample.tally_;
    tally.plan_s += thread_cpu_s() - prepared_s + left_out_s;
    tally.plan_bytes += plan_.tally().bytes * scale_;
    tally.used_s += thread_cpu_s() - start_s;
    ++tally.engines;
  }

  std::vector<Trigger> search(std::span<const Segment> segments,
                              const SearchRequest& request) override {
    sample_->rehearsal_->require_time();
    const TriggerVisitor visit = [&](std::size_t segment, Trigger trigger) {
      sample_->tally_.visits += scale_;
      trigger.template_index =
          sample_->affordable(rows_[trigger.template_index], sample_->visited_, 0);
      return (*request.visit)(segment, trigger);
    };
    SearchRequest own = request;
    if (request.visit != nullptr) own.visit = &visit;
    if (scale_ > 1)
      own.min_snr = std::max(own.min_snr, whole_banks_floor(segments, request, *whole_));

    const double start_s = searching_s();
    std::vector<Trigger> loudest = engine_->search(segments, own);
    scale_up(searching_s() - start_s, segments, own);

    sample_->last_loudest_.clear();
    const std::size_t known = sample_->loudest_.size();
    for (Trigger& trigger : loudest) {
      const std::size_t row = sample_->last_loudest_.emplace_back(rows_[trigger.template_index]);
      trigger.template_index =
          sample_->affordable(row, sample_->loudest_, sample_->loudest_.size() - known);
    }
    return loudest;
  }

  void search_by(const OtherSearch& other) override {
    sample_->rehearsal_->require_time();
    const double start_s = thread_cpu_s();
    other(rows_);
    const double used_s = thread_cpu_s() - start_s;
    sample_->rehearsal_->add_s(used_s * (scale_ - 1));
    sample_->tally_.templates_s += used_s * scale_;
    sample_->tally_.used_s += used_s;
    ++sample_->tally_.other_searches;
  }

 private:
  /// What a search of one template takes does not grow with the bank.
  void scale_up(double used_s, std::span<const Segment> segments, const SearchRequest& request) {
    double fixed_s = 0;
    if (of_one_) {
      const double start_s = thread_cpu_s();
      std::ignore = of_one_->search(segments, {request.windows, request.min_snr});
      fixed_s = thread_cpu_s() - start_s;
    }
    // With few templates the difference is mostly noise, and each takes at least its share.
    const auto templates = static_cast<double>(rows_.size());
    const double growing_s = std::max(used_s - fixed_s, used_s * templates / (templates + 16) / 4);
    sample_->rehearsal_->add_s(growing_s * (scale_ - 1) - fixed_s);
    sample_->tally_.templates_s += growing_s * scale_;
    sample_->tally_.used_s += growing_s;
  }

  EngineSample* sample_;
  const Bank* whole_;
  std::vector<std::size_t> rows_;  // of the whole bank, for those of the part
  double scale_;
  std::optional<Bank> part_;
  std::optional<Bank> one_;
  PlanMeter plan_;
  SharedWork unmeasured_;
  std::unique_ptr<Engine> engine_;
  std::unique_ptr<Engine> of_one_;
};

EngineSample::EngineSample(const EngineKind& real, std::size_t templates, BankSample bank,
                           Rehearsal& rehearsal)
    : real_(&real),
      kind_(real),
      templates_(templates),
      bank_(bank),
      rehearsal_(&rehearsal),
      size_(bank.real_rows) {
  kind_.make = [this](const Bank& whole, SharedWork& /*work*/, const ExpectedSearches& expected) {
    return std::make_unique<PartialEngine>(*this, whole, expected);
  };
}

void EngineSample::set_size(double templates) {
  // A part that is nearly the whole costs more than the whole.
  const auto most = static_cast<double>(max_size());
  size_ = static_cast<std::size_t>(
      templates > 0.7 * most ? most : std::min(std::max(templates, 3.0), most));
}

std::string EngineSample::text() const {
  return size_ == templates_ ? "" : fmt::format("{} of {} templates", size_, templates_);
}

std::vector<std::size_t> EngineSample::sampled_rows(const Bank& bank) const {
  std::vector<std::size_t> rows;
  if (bank.size() != templates_ || size_ == templates_) {
    rows.resize(bank.size());
    std::iota(rows.begin(), rows.end(), 0);
    return rows;
  }
  std::vector<std::size_t> real;
  std::ranges::copy_if(bank.by_chirp_time(), std::back_inserter(real),
                       [&](std::size_t index) { return index < bank_.real_rows; });
  // Each run lies in the middle of an equal share of the bank.
  const std::size_t runs = std::min(size_, std::clamp<std::size_t>(size_ / 48, 3, 16));
  const std::size_t between = real.size() - size_;
  rows.resize(size_);
  for (std::size_t i = 0; i < size_; ++i)
    rows[i] = real[i + between * (2 * (i * runs / size_) + 1) / (2 * runs)];
  return rows;
}

void EngineSample::limit_preparation(double seconds) {
  max_preparation_s_ = preparation_s() + seconds;
}

std::size_t EngineSample::affordable(std::size_t row, std::set<std::size_t>& known,
                                     std::size_t waiting) const {
  if (!max_preparation_s_ || known.contains(row)) return row;
  double each_s = 0;
  for (const PreparationCost& test : preparation_costs())
    each_s += test.templates > 0 ? test.cpu_s / test.templates : 0;
  const bool has_time = each_s == 0 ? waiting == 0
                                    : preparation_s() + static_cast<double>(waiting + 1) * each_s <
                                          *max_preparation_s_;
  if (known.empty() || has_time) return *known.insert(row).first;
  const auto above = known.lower_bound(row);
  return above == known.end() ? *known.rbegin() : *above;
}

}  // namespace gwchi2
