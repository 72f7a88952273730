#include "campaign/estimate/order_statistics.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>

#include "campaign/estimate/exact_sums.hpp"

namespace gwchi2 {
namespace {

constexpr std::uint64_t sign_bit = std::uint64_t{1} << 63U;

/// An integer that sorts as the number does.
std::uint64_t key_of(double value) {
  const auto bits = std::bit_cast<std::uint64_t>(value);
  return (bits & sign_bit) != 0 ? ~bits : bits | sign_bit;
}

double value_of(std::uint64_t key) {
  return std::bit_cast<double>((key & sign_bit) != 0 ? key ^ sign_bit : ~key);
}

/// What is known of one answer.
struct PartialAnswer {
  std::uint64_t prefix;  ///< the leading bits of its key
  double rank;           ///< among the keys that start so
};

/// The distinct prefixes of each series' answers. Each needs a histogram.
class Prefixes {
 public:
  explicit Prefixes(const std::vector<std::vector<PartialAnswer>>& answers) {
    for (const std::vector<PartialAnswer>& of_series : answers) {
      const auto first = std::ssize(all_);
      starts_.push_back(first);
      for (const PartialAnswer& answer : of_series) all_.push_back(answer.prefix);
      std::sort(all_.begin() + first, all_.end());
      all_.erase(std::unique(all_.begin() + first, all_.end()), all_.end());
    }
    starts_.push_back(std::ssize(all_));
  }

  [[nodiscard]] std::size_t size() const { return all_.size(); }

  [[nodiscard]] std::optional<std::size_t> find(std::size_t series, std::uint64_t prefix) const {
    const auto end = all_.begin() + starts_[series + 1];
    const auto found = std::lower_bound(all_.begin() + starts_[series], end, prefix);
    if (found == end || *found != prefix) return std::nullopt;
    return static_cast<std::size_t>(found - all_.begin());
  }

 private:
  std::vector<std::uint64_t> all_;
  std::vector<std::ptrdiff_t> starts_;  // of each series
};

/// One pass. Returns how many more bits it fixed, which is fewer if there are many histograms.
unsigned fix_next_bits(SharedRows& rows, std::span<const std::size_t> populations,
                       const ManySeries& series, unsigned unknown_bits,
                       std::vector<std::vector<PartialAnswer>>& answers) {
  constexpr int log2_of_all_bins = 19;
  const Prefixes prefixes(answers);
  const auto fitting = log2_of_all_bins - static_cast<int>(std::bit_width(prefixes.size()));
  const unsigned bits = std::min(static_cast<unsigned>(std::clamp(fitting, 6, 16)), unknown_bits);
  const std::size_t digits = std::size_t{1} << bits;

  ExactSums weights(prefixes.size() * digits);
  std::size_t current = 0;
  const AddValue add = [&](WeightedValue one) {
    const std::uint64_t leading = key_of(one.value) >> (unknown_bits - bits);
    if (const auto histogram = prefixes.find(current, leading >> bits))
      weights.add(*histogram * digits + leading % digits, one.weight);
  };
  for (const std::size_t population : populations) {
    rows.visit(population, [&](std::uint64_t /*trial*/, Row row) {
      for (current = 0; current < answers.size(); ++current) series(population, row, current, add);
    });
  }
  weights.reduce(rows);

  for (std::size_t s = 0; s < answers.size(); ++s) {
    for (auto& [prefix, rank] : answers[s]) {
      const std::size_t first = *prefixes.find(s, prefix) * digits;
      std::size_t digit = 0;
      while (digit + 1 < digits && rank >= weights[first + digit]) rank -= weights[first + digit++];
      prefix = prefix << bits | digit;
    }
  }
  return bits;
}

}  // namespace

RealMatrix order_statistics(SharedRows& rows, std::span<const std::size_t> populations,
                            const std::vector<std::vector<double>>& ranks, const Series& series) {
  const auto at_most_one = [&](std::size_t population, Row row, std::size_t s,
                               const AddValue& add) {
    if (const std::optional<WeightedValue> one = series(population, row, s)) add(*one);
  };
  return order_statistics(rows, populations, ranks, at_most_one);
}

RealMatrix order_statistics(SharedRows& rows, std::span<const std::size_t> populations,
                            const std::vector<std::vector<double>>& ranks,
                            const ManySeries& series) {
  if (ranks.empty()) return {};
  std::vector<std::vector<PartialAnswer>> answers(ranks.size());
  for (std::size_t s = 0; s < ranks.size(); ++s) {
    for (const double rank : ranks[s]) answers[s].push_back({0, rank});
  }
  for (unsigned unknown_bits = 64; unknown_bits > 0;)
    unknown_bits -= fix_next_bits(rows, populations, series, unknown_bits, answers);

  RealMatrix values(ranks.size(), ranks.front().size());
  for (std::size_t s = 0; s < values.rows(); ++s) {
    for (std::size_t i = 0; i < values.columns(); ++i) {
      // A rank beyond the whole weight ends at the last key of all, which is not a number's.
      const double value = value_of(answers[s][i].prefix);
      values(s, i) = std::isnan(value) ? std::numeric_limits<double>::infinity() : value;
    }
  }
  return values;
}

}  // namespace gwchi2
