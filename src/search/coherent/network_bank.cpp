#include "search/coherent/network_bank.hpp"

#include <algorithm>
#include <cmath>

#include "numeric/linalg/dense.hpp"

namespace gwchi2 {

NetworkBank::NetworkBank(const Network& network, const Bank& bank)
    : network_(&network), mean_(&bank), powers_(bank.size()) {
  for (std::size_t d = 0; d < network.size(); ++d) {
    if (network.is_uniform()) {
      banks_.push_back(&bank);
    } else if (const std::size_t first = network.first_with_same_noise(d); first < d) {
      banks_.push_back(banks_[first]);
    } else {
      owned_.push_back(std::make_unique<Bank>(network.site(d).space, bank.approximant(),
                                              std::cref(bank.rows())));
      banks_.push_back(owned_.back().get());
    }
    max_gains_[d] = std::ranges::max(network.gains(d).first(bank.reach()));
  }

  for (std::size_t index = 0; index < bank.size(); ++index) {
    std::fill_n(powers_[index].begin(), network.size(), 1);
    if (!network.is_uniform()) {
      const Template h = bank.at(index);
      for (std::size_t d = 0; d < network.size(); ++d)
        powers_[index][d] = std::pow(norm(network.weighted(d, h.vector())), 2);
    }
    for (std::size_t d = 0; d < network.size(); ++d) average_norms_[d] += powers_[index][d];
  }
  for (double& average : average_norms_)
    average = std::sqrt(average / static_cast<double>(bank.size()));
}

Pointing NetworkBank::pointing(SkyPosition sky) const {
  const std::size_t size = network_->size();
  Pointing pointing{sky};
  PerDetector<Antenna> seen{};
  RealMatrix response(size, size);
  for (std::size_t d = 0; d < size; ++d) {
    const Detector& detector = *network_->site(d).detector;
    pointing.delays_s[d] = detector.delay_s(sky);
    const auto [plus, cross] = detector.antenna(sky);
    seen[d] = {average_norms_[d] * plus, average_norms_[d] * cross};
    for (std::size_t e = 0; e <= d; ++e)
      response(d, e) = response(e, d) = seen[d].plus * seen[e].plus + seen[d].cross * seen[e].cross;
  }

  const Eigensystem frame = symmetric_eigensystem(response);
  for (std::size_t j = 0; j < size; ++j) {
    const auto axis = frame.vectors.row(size - 1 - j);
    const double sign =
        std::copysign(1.0, std::ranges::max(axis, {}, [](double part) { return std::abs(part); }));
    for (std::size_t d = 0; d < size; ++d)
      pointing.patterns[j][d] = sign * axis[d] / average_norms_[d];
  }
  return pointing;
}

std::vector<Vector> NetworkBank::streams(const Pointing& pointing, const NetworkVector& x) const {
  std::vector<Vector> streams(network_->polarisations());
  for (std::size_t d = 0; d < x.size(); ++d) {
    for (std::size_t j = 0; j < streams.size(); ++j)
      network_->add_weighted(streams[j], pointing.patterns[j][d], d, x[d]);
  }
  return streams;
}

Mixing NetworkBank::mixing(const Pointing& pointing, std::size_t index) const {
  // The inverse of the Cholesky factor of the two outputs' covariance.
  double first = 0;
  double between = 0;
  double second = 0;
  for (std::size_t d = 0; d < network_->size(); ++d) {
    const double power = powers_[index][d];
    first += power * pointing.patterns[0][d] * pointing.patterns[0][d];
    between += power * pointing.patterns[0][d] * pointing.patterns[1][d];
    second += power * pointing.patterns[1][d] * pointing.patterns[1][d];
  }
  const double slope = between / first;
  const double scale = network_->size() > 1 ? 1 / std::sqrt(second - slope * between) : 0;
  return {1 / std::sqrt(first), -slope * scale, scale};
}

float NetworkBank::noise_level(const Pointing& pointing) const {
  double greatest = 0;
  for (std::size_t j = 0; j < network_->polarisations(); ++j) {
    double variance = 0;
    for (std::size_t d = 0; d < network_->size(); ++d)
      variance += std::pow(pointing.patterns[j][d] * max_gains_[d], 2);
    greatest = std::max(greatest, variance);
  }
  return static_cast<float>(std::sqrt(greatest));
}

PerDetector<std::complex<double>> NetworkBank::fit(const Pointing& pointing,
                                                   const Trigger& trigger) const {
  const Mixing m = mixing(pointing, trigger.template_index);
  const std::complex<double> of_first = m.first * trigger.z + m.across * trigger.z_second;
  const std::complex<double> of_second = m.second * trigger.z_second;
  PerDetector<std::complex<double>> fit{};
  for (std::size_t d = 0; d < network_->size(); ++d) {
    fit[d] = std::sqrt(powers_[trigger.template_index][d]) *
             (of_first * pointing.patterns[0][d] + of_second * pointing.patterns[1][d]);
  }
  return fit;
}

}  // namespace gwchi2
