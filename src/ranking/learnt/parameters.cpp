#include "ranking/learnt/parameters.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "numeric/linalg/products.hpp"

namespace gwchi2 {
namespace {

// The priors' standard deviations. The first three are of a coefficient's logarithm.
constexpr double bank_deviation = 1;
constexpr double smooth_deviation = 0.5;
constexpr double own_deviation = 0.2;
constexpr double offset_deviation = 3;  // an offset's, as a multiple of those
constexpr double direction_deviation = 0.1;
constexpr double rescue_deviation = 10;

constexpr double first_rescue = 35;

constexpr std::size_t noise_term = 0;
constexpr std::size_t production_term = LogOdds::term_count - 1;

RealMatrix mixing_of(const std::vector<GroupStart>& starts) {
  const std::size_t groups = starts.size();
  RealMatrix mixing(groups, 1 + 2 * groups);
  for (std::size_t g = 0; g < groups; ++g) {
    std::vector<double> nearness(groups);
    for (std::size_t other = 0; other < groups; ++other) {
      const double distance = std::hypot(starts[g].place[0] - starts[other].place[0],
                                         starts[g].place[1] - starts[other].place[1]);
      nearness[other] = distance < 5 ? std::exp(-distance * distance) : 0;
    }
    add_to_row(mixing, g, smooth_deviation / std::sqrt(dot(nearness, nearness)), nearness);
    mixing(g, groups + g) = own_deviation;
    mixing(g, 2 * groups) = bank_deviation;
  }
  return mixing;
}

}  // namespace

std::size_t GroupModel::first_direction(std::size_t fibre) {
  return std::reduce(dofs.begin(), dofs.begin() + fibre);
}

RealMatrix GroupModel::fibre(std::size_t index) const {
  RealMatrix rows(dofs[index], span_size);
  for (std::size_t a = 0; a < rows.rows(); ++a)
    add_to_row(rows, a, 1, directions[first_direction(index) + a]);
  return rows;
}

Parameters::Parameters(std::vector<GroupStart> starts, double threshold_snr)
    : starts_(std::move(starts)), mixing_(mixing_of(starts_)) {
  using enum LogOdds::Input;
  typical_[LogOdds::snr] = typical_[production] = threshold_snr * threshold_snr / 2;
  free_ = {{noise_term, one, 0}, {production_term, one, -3}, {production_term, production, -1}};
  // The first glitches are those most like the template. Later ones lie along more of the fibres.
  for (std::size_t term = noise_term + 1; term < production_term; ++term) {
    const bool is_last = term + 1 == production_term;
    free_.push_back({term, one, -2 - static_cast<double>(term)});
    free_.push_back({term, LogOdds::snr, -0.3});
    free_.push_back({term, power, is_last ? 0.1 : 0.02});
    free_.push_back({term, tiles, is_last ? 0.1 : 0.02});
    for (std::size_t j = 0; j < LogOdds::fibre_count; ++j)
      free_.push_back({term, first_fibre + j, j <= term ? 0.5 / std::sqrt(term) : 0.05});
  }
}

// x holds the coefficients' parts, the groups' directions, and then the rescue.
std::size_t Parameters::size() const {
  return mixing_.columns() * free_.size() + starts_.size() * GroupModel::total_dof * span_size + 1;
}

std::vector<GroupModel> Parameters::models(std::span<const double> x) const {
  const RealMatrix moves = product(mixing_, RealMatrix(mixing_.columns(), free_.size(), x.data()));
  const double* next = x.data() + mixing_.columns() * free_.size();
  std::vector<GroupModel> models(starts_.size());
  for (std::size_t g = 0; g < models.size(); ++g) {
    LogOdds& formula = models[g].formula;
    formula.rescue = first_rescue + rescue_deviation * x.back();
    formula.terms[noise_term][LogOdds::snr] = -1;
    for (std::size_t i = 0; i < free_.size(); ++i) {
      const auto [term, input, start] = free_[i];
      formula.terms[term][input] = input == LogOdds::one ? start + offset_deviation * moves(g, i)
                                                         : start * std::exp(moves(g, i));
    }
    for (LogOdds::Inputs& term : formula.terms)
      term[LogOdds::one] -= dot(term, typical_) + typical_[LogOdds::snr];
    for (std::size_t a = 0; a < GroupModel::total_dof; ++a) {
      for (std::size_t j = 0; j < span_size; ++j)
        models[g].directions[a][j] = starts_[g].by_use(a, j) + direction_deviation * *next++;
    }
  }
  return models;
}

void Parameters::write_gradient(std::span<const GroupModel> models,
                                std::span<const GroupModel> slopes,
                                std::span<double> gradient) const {
  RealMatrix by_move(models.size(), free_.size());
  double* next = gradient.data() + mixing_.columns() * free_.size();
  gradient.back() = 0;
  for (std::size_t g = 0; g < models.size(); ++g) {
    for (std::size_t i = 0; i < free_.size(); ++i) {
      const auto [term, input, start] = free_[i];
      const LogOdds::Inputs& by = slopes[g].formula.terms[term];
      by_move(g, i) = input == LogOdds::one ? offset_deviation * by[input]
                                            : (by[input] - typical_[input] * by[LogOdds::one]) *
                                                  models[g].formula.terms[term][input];
    }
    for (const auto& direction : slopes[g].directions) {
      for (const double slope : direction) *next++ = direction_deviation * slope;
    }
    gradient.back() += rescue_deviation * slopes[g].formula.rescue;
  }
  std::ranges::copy(columns_dotted(mixing_, by_move).values(), gradient.begin());
}

}  // namespace gwchi2
