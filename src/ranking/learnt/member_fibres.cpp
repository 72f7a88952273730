#include "ranking/learnt/member_fibres.hpp"

#include <algorithm>
#include <experimental/simd>

#include "numeric/linalg/products.hpp"

namespace gwchi2 {

MemberFibres::MemberFibres(const SpanMember& member, const GroupModel& model)
    : member_(&member), model_(&model) {
  RealMatrix own(2, span_size);
  std::ranges::copy(member.along, &own(0, 0));
  std::ranges::copy(member.across, &own(1, 0));
  for (std::size_t j = 0; j < LogOdds::fibre_count; ++j) {
    const RealMatrix rows = model.fibre(j);
    RealMatrix covariance = rows_dotted(rows, rows);
    const RealMatrix overlaps = rows_dotted(rows, own);
    for (std::size_t a = 0; a < rows.rows(); ++a) {
      for (std::size_t b = 0; b < rows.rows(); ++b)
        covariance(a, b) -= dot(overlaps.row(a), overlaps.row(b));
      covariance(a, a) += 1e-5;  // for a fibre that holds the template itself
    }
    normalisers_[j] = symmetric_power(covariance, -0.5);
    const RealMatrix basis = product(normalisers_[j], rows);
    for (std::size_t a = 0; a < rows.rows(); ++a) {
      for (std::size_t i = 0; i < span_size; ++i)
        columns_[i][GroupModel::first_direction(j) + a] = static_cast<float>(basis(a, i));
    }
  }
}

double MemberFibres::log_odds(const TrainingSet::Trigger& trigger) const {
  return model_->formula(inputs_of(trigger, projected(trigger)));
}

void MemberFibres::add_slopes(const TrainingSet::Trigger& trigger, double factor,
                              std::span<GroupModel> slopes) const {
  GroupModel& own = slopes[member_->group];
  const Projected u = projected(trigger);
  const LogOdds::Inputs inputs = inputs_of(trigger, u);
  LogOdds::Slopes by{};
  std::ignore = model_->formula(inputs, &by);
  own.formula.rescue += factor * by.by_rescue;
  LogOdds::Inputs by_input{};
  for (std::size_t m = 0; m < LogOdds::term_count; ++m) {
    for (std::size_t i = 0; i < inputs.size(); ++i) {
      own.formula.terms[m][i] += factor * by.by_term[m] * inputs[i];
      by_input[i] += factor * by.by_term[m] * model_->formula.terms[m][i];
    }
  }
  for (std::size_t j = 0; j < LogOdds::fibre_count; ++j)
    add_fibre_slopes(j, trigger.coordinates, u, by_input[LogOdds::first_fibre + j], own);
}

MemberFibres::Projected MemberFibres::projected(const TrainingSet::Trigger& trigger) const {
  std::experimental::fixed_size_simd<float, GroupModel::total_dof> sum = 0;
  for (std::size_t i = 0; i < span_size; ++i)
    sum += decltype(sum)(columns_[i].data(), std::experimental::element_aligned) *
           trigger.coordinates[i];
  Projected u;
  sum.copy_to(u.data(), std::experimental::element_aligned);
  return u;
}

LogOdds::Inputs MemberFibres::inputs_of(const TrainingSet::Trigger& trigger, const Projected& u) {
  LogOdds::Inputs inputs{};
  std::ranges::copy(trigger.inputs, inputs.begin());
  const float* next = u.data();
  for (std::size_t j = 0; j < LogOdds::fibre_count; ++j) {
    for (std::size_t a = 0; a < GroupModel::dofs[j]; ++a, ++next)
      inputs[LogOdds::first_fibre + j] += *next * *next - 1;
  }
  return inputs;
}

void MemberFibres::add_fibre_slopes(std::size_t fibre, const SpanPoint& y, const Projected& u,
                                    double by_chi2, GroupModel& slopes) const {
  const std::size_t first = GroupModel::first_direction(fibre);
  const std::size_t dof = GroupModel::dofs[fibre];
  std::array<double, span_size> rest{};
  double along = 0;
  double across = 0;
  for (std::size_t i = 0; i < span_size; ++i) {
    for (std::size_t a = first; a < first + dof; ++a) rest[i] += columns_[i][a] * u[a];
    along += rest[i] * member_->along[i];
    across += rest[i] * member_->across[i];
  }
  for (std::size_t i = 0; i < span_size; ++i)
    rest[i] = y[i] - rest[i] + along * member_->along[i] + across * member_->across[i];
  for (std::size_t a = 0; a < dof; ++a) {
    double normalised = 0;
    for (std::size_t b = 0; b < dof; ++b) normalised += normalisers_[fibre](a, b) * u[first + b];
    for (std::size_t i = 0; i < span_size; ++i)
      slopes.directions[first + a][i] += 2 * by_chi2 * normalised * rest[i];
  }
}

}  // namespace gwchi2
