#include "campaign/estimate/order_statistics.hpp"

#include <bit>

namespace gwchi2 {
namespace {

constexpr unsigned digit_bits = 16;
constexpr std::size_t digit_values = std::size_t{1} << digit_bits;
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
struct Search {
  std::uint64_t digits;  ///< the leading ones of its key
  std::uint64_t rank;    ///< among the keys that start so
};

}  // namespace

RealMatrix order_statistics(SharedRows& rows, std::size_t population,
                            const std::vector<std::vector<std::uint64_t>>& ranks,
                            const Series& series) {
  const std::size_t series_count = ranks.size();
  const std::size_t each = ranks.empty() ? 0 : ranks.front().size();
  std::vector<Search> searches;
  searches.reserve(series_count * each);
  for (std::size_t i = 0; i < series_count * each; ++i)
    searches.push_back({0, ranks[i / each][i % each]});

  for (unsigned unknown_bits = 64; unknown_bits > 0; unknown_bits -= digit_bits) {
    std::vector<std::uint64_t> counts(searches.size() * digit_values);
    rows.visit(population, [&](std::uint64_t /*trial*/, Row row) {
      for (std::size_t s = 0; s < series_count; ++s) {
        const std::optional<double> value = series(row, s);
        if (!value) continue;
        const std::uint64_t leading = key_of(*value) >> (unknown_bits - digit_bits);
        for (std::size_t i = s * each; i < (s + 1) * each; ++i) {
          if (leading >> digit_bits != searches[i].digits) continue;
          ++counts[i * digit_values + leading % digit_values];
        }
      }
    });
    rows.sum(counts);

    for (std::size_t i = 0; i < searches.size(); ++i) {
      std::size_t digit = 0;
      while (digit + 1 < digit_values && searches[i].rank >= counts[i * digit_values + digit])
        searches[i].rank -= counts[i * digit_values + digit++];
      searches[i].digits = searches[i].digits << digit_bits | digit;
    }
  }

  RealMatrix values(series_count, each);
  for (std::size_t i = 0; i < searches.size(); ++i) values.data()[i] = value_of(searches[i].digits);
  return values;
}

}  // namespace gwchi2
