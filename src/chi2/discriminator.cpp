#include "chi2/discriminator.hpp"

#include <numeric>
#include <utility>

#include "space/vector_parts.hpp"

namespace gwchi2 {
namespace {

Prepared<Correlations> by_dot_products(std::vector<Vector> probes) {
  const std::size_t bytes = VectorParts::bytes(probes);
  return {[probes = std::move(probes)](const Vector& /*h*/, const Vector& x) {
            return correlations(x, probes);
          },
          bytes};
}

}  // namespace

Fibre Discriminator::fibre(const Template& h) const {
  return {h.vector(), define(h).probes, options_.eigenvalue_cut};
}

Evaluator Discriminator::prepare(const Template& h) const {
  auto [probes, shortcut] = define(h);
  Projection projection(std::span(&h.vector(), 1), probes, options_.eigenvalue_cut);
  if (!shortcut.apply) shortcut = by_dot_products(std::move(probes.vectors));

  const std::size_t bytes = projection.bytes() + shortcut.bytes;
  return {[projection = std::move(projection), with_probes = std::move(shortcut.apply)](
              const Vector& unit, const Vector& x) {
            Correlations with_all = with_probes(unit, x);
            with_all.push_back(dot(x, unit));
            const std::vector<double> along = projection.coordinates(with_all);
            return Chi2{std::inner_product(along.begin(), along.end(), along.begin(), 0.0),
                        static_cast<int>(along.size())};
          },
          bytes};
}

}  // namespace gwchi2
