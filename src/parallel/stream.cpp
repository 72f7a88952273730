#include "parallel/stream.hpp"

#include <fftw3-mpi.h>

#include <algorithm>
#include <cstring>
#include <memory>
#include <numeric>
#include <stdexcept>

#include "core/bytes.hpp"

namespace gwchi2 {
namespace {

using Complex = std::complex<double>;

/// FFTW's one-dimensional MPI transform, in place. It shares out samples and terms differently.
class Transform {
 public:
  struct Share {
    std::ptrdiff_t count = 0;
    std::ptrdiff_t first = 0;
    bool operator==(const Share&) const = default;
  };

  Transform(const World& world, std::uint64_t size) : size_(static_cast<std::ptrdiff_t>(size)) {
    fftw_mpi_init();
    Share terms_in;
    const std::ptrdiff_t room = std::max(layout(FFTW_FORWARD, samples_in, terms),
                                         layout(FFTW_BACKWARD, terms_in, samples_out));
    world.together([&] {
      if (terms_in != terms)
        throw std::runtime_error(
            "FFTW lays this stream out unevenly. Use another number of ranks.");
      values_.reset(
          fftw_alloc_complex(static_cast<std::size_t>(std::max<std::ptrdiff_t>(room, 1))));
      if (!values_) throw std::bad_alloc();
    });
  }

  [[nodiscard]] std::span<Complex> values(Share share) {
    return {reinterpret_cast<Complex*>(values_.get()), static_cast<std::size_t>(share.count)};
  }

  void run(int sign) {
    const std::unique_ptr<fftw_plan_s, void (*)(fftw_plan)> plan(
        fftw_mpi_plan_dft_1d(size_, values_.get(), values_.get(), MPI_COMM_WORLD, sign,
                             FFTW_ESTIMATE),
        fftw_destroy_plan);
    if (!plan)
      throw std::runtime_error("FFTW cannot share out a stream this short. Use fewer ranks.");
    fftw_execute(plan.get());
  }

  Share samples_in;
  Share terms;
  Share samples_out;

 private:
  std::ptrdiff_t layout(int sign, Share& in, Share& out) const {
    return fftw_mpi_local_size_1d(size_, MPI_COMM_WORLD, sign, FFTW_ESTIMATE, &in.count, &in.first,
                                  &out.count, &out.first);
  }

  std::ptrdiff_t size_;
  std::unique_ptr<fftw_complex, void (*)(void*)> values_{nullptr, fftw_free};
};

/// Transforms back, and gives the position and the real parts of every `stride`th sample.
std::pair<std::uint64_t, std::vector<double>> real_samples(Transform& transform,
                                                           std::uint64_t stride) {
  transform.run(FFTW_BACKWARD);
  const auto values = transform.values(transform.samples_out);
  const auto start = static_cast<std::uint64_t>(transform.samples_out.first);
  const std::uint64_t first = (start + stride - 1) / stride;
  std::vector<double> samples;
  samples.reserve(values.size() / stride + 1);
  for (std::uint64_t n = first * stride - start; n < values.size(); n += stride)
    samples.push_back(values[n].real());
  return {first, std::move(samples)};
}

int as_count(std::uint64_t size) {
  if (size > std::numeric_limits<int>::max())
    throw std::length_error("a rank's share is over 2^31 samples. Use more ranks.");
  return static_cast<int>(size);
}

/// Sends each rank a part of `values`, and returns what all sent here, in their order.
std::vector<double> exchanged(std::span<const double> values, const std::vector<int>& starts,
                              const std::vector<int>& counts) {
  std::vector<int> incoming(counts.size());
  MPI_Alltoall(counts.data(), 1, MPI_INT, incoming.data(), 1, MPI_INT, MPI_COMM_WORLD);
  std::vector<double> received(static_cast<std::size_t>(
      as_count(std::accumulate(incoming.begin(), incoming.end(), std::uint64_t{0}))));
  std::vector<int> places(counts.size());
  std::exclusive_scan(incoming.begin(), incoming.end(), places.begin(), 0);
  MPI_Alltoallv(values.data(), counts.data(), starts.data(), MPI_DOUBLE, received.data(),
                incoming.data(), places.data(), MPI_DOUBLE, MPI_COMM_WORLD);
  return received;
}

}  // namespace

Stream Stream::filtered(const World& world, std::uint64_t size, const Reader& read,
                        const std::function<double(double)>& gain, std::uint64_t stride) {
  Transform transform(world, size);
  world.together([&] {
    constexpr std::size_t most_at_once = 1 << 20;
    const auto values = transform.values(transform.samples_in);
    for (std::size_t done = 0; done < values.size(); done += most_at_once) {
      std::vector<double> samples(std::min(most_at_once, values.size() - done));
      read(static_cast<std::uint64_t>(transform.samples_in.first) + done, samples);
      std::ranges::copy(samples, values.subspan(done).begin());
    }
  });
  transform.run(FFTW_FORWARD);

  auto k = static_cast<std::uint64_t>(transform.terms.first);
  for (Complex& term : transform.values(transform.terms)) {
    term *= gain(static_cast<double>(std::min(k, size - k)) / static_cast<double>(size)) /
            static_cast<double>(size);
    ++k;
  }
  auto [first, samples] = real_samples(transform, stride);
  return {world, first, std::move(samples)};
}

Stream Stream::synthesised(const World& world, std::uint64_t size, const Spectrum& spectrum) {
  Transform transform(world, size);
  world.together([&] {
    std::ranges::fill(transform.values(transform.terms), 0);
    spectrum(static_cast<std::uint64_t>(transform.terms.first), transform.values(transform.terms));
  });
  auto [first, samples] = real_samples(transform, 1);
  return {world, first, std::move(samples)};
}

std::vector<double> Stream::fetch(std::uint64_t first, std::uint64_t end) const {
  std::string own;
  put(own, first);
  put(own, end);
  const std::string all = world_->concatenated(own);

  std::vector<int> starts;
  std::vector<int> counts;
  for (ByteReader reader(all); !reader.done();) {
    const auto here = [&] {
      return std::clamp(reader.take<std::uint64_t>(), first_, first_ + samples_.size()) - first_;
    };
    starts.push_back(as_count(here()));
    counts.push_back(as_count(here()) - starts.back());
  }
  return exchanged(samples_, starts, counts);
}

std::vector<double> reduce_columns(
    const World& world, std::vector<double> rows, std::size_t columns,
    const std::function<std::vector<double>(std::span<const double> rows, std::size_t columns)>&
        reduce) {
  const auto edge = [&](int rank) {
    return columns * static_cast<std::size_t>(rank) / static_cast<std::size_t>(world.size());
  };
  std::vector<double> by_rank;
  by_rank.reserve(rows.size());
  std::vector<int> starts;
  std::vector<int> counts;
  for (int rank = 0; rank < world.size(); ++rank) {
    starts.push_back(as_count(by_rank.size()));
    for (std::size_t row = 0; row < rows.size(); row += columns) {
      by_rank.insert(by_rank.end(), rows.data() + row + edge(rank),
                     rows.data() + row + edge(rank + 1));
    }
    counts.push_back(as_count(by_rank.size()) - starts.back());
  }
  rows = std::vector<double>();
  rows = exchanged(by_rank, starts, counts);

  const std::string all =
      world.concatenated(bytes_of(reduce(rows, edge(world.rank() + 1) - edge(world.rank()))));
  std::vector<double> results(columns);
  std::memcpy(results.data(), all.data(), sizeof(double) * columns);
  return results;
}

}  // namespace gwchi2
