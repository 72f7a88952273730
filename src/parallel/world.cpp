#include "parallel/world.hpp"

#include <fmt/ranges.h>
#include <mpi.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <limits>
#include <numeric>
#include <stdexcept>

#include "core/text.hpp"
#include "gwchi2/error.hpp"
#include "parallel/mpi_start.hpp"
#include "parallel/mpi_waits.hpp"
#include "parallel/stop_signals.hpp"

namespace gwchi2 {
namespace {

template <class T>
T reduced(const World& world, T value, MPI_Datatype type, MPI_Op operation) {
  complete([&](MPI_Request* request) {
    MPI_Iallreduce(MPI_IN_PLACE, &value, 1, type, operation, ranks_of(world), request);
  });
  return value;
}

}  // namespace

int as_count(std::uint64_t size) {
  if (size <= std::numeric_limits<int>::max()) return static_cast<int>(size);
  throw std::length_error("a message between ranks has over 2^31 values. Use more ranks.");
}

bool World::was_launched() {
  return std::ranges::any_of(std::array{"PMIX_RANK", "PMI_RANK", "OMPI_COMM_WORLD_RANK"},
                             [](const char* name) { return std::getenv(name) != nullptr; });
}

std::string_view World::slurm_mpi_type() {
#ifdef OPEN_MPI
  return "pmix";
#else
  return "pmi2";
#endif
}

std::string World::library() {
  std::array<char, MPI_MAX_LIBRARY_VERSION_STRING> text{};
  int length = 0;
  MPI_Get_library_version(text.data(), &length);
  const std::string_view all = text.data();
  return fmt::to_string(fmt::join(split(all.substr(0, all.find_first_of(",\n")), " \t"), " "));
}

World::World() : allows_threads_(start_mpi(was_launched()) >= MPI_THREAD_SERIALIZED) {
  MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
  MPI_Comm_size(MPI_COMM_WORLD, &size_);
  communicator_ = MPI_Comm_c2f(MPI_COMM_WORLD);
  speaks_ = is_root();
}

World::World(const World& whole, int part)
    : is_part_(true), allows_threads_(whole.allows_threads_), speaks_(whole.speaks_) {
  const MpiTurn turn = turn_of_all(whole);
  MPI_Comm ranks = MPI_COMM_NULL;
  MPI_Comm_split(ranks_of(whole), part, whole.rank(), &ranks);
  MPI_Comm_rank(ranks, &rank_);
  MPI_Comm_size(ranks, &size_);
  communicator_ = MPI_Comm_c2f(ranks);
}

World::~World() {
  if (is_part_) {
    const MpiTurn turn = mpi_turn();
    MPI_Comm ranks = ranks_of(*this);
    MPI_Comm_free(&ranks);
    return;
  }
  // No rank may exit, and have the launcher kill the others, before the root has said why.
  MPI_Barrier(MPI_COMM_WORLD);
  MPI_Finalize();
}

void World::share_any_error(const std::function<void()>& step) const {
  constexpr char bad_input = 'i';
  constexpr char other = 'o';
  std::string failure;
  error_is_shared_ = false;
  try {
    step();
  } catch (const Stopped&) {
    throw;  // every rank has it
  } catch (const InputError& error) {
    if (error_is_shared_) throw;
    failure = bad_input + std::string(error.what());
  } catch (const std::bad_alloc&) {
    failure = other + std::string(out_of_memory);
  } catch (const std::exception& error) {
    if (error_is_shared_) throw;
    failure = other + std::string(error.what());
  }

  const int first = reduced(*this, failure.empty() ? size_ : rank_, MPI_INT, MPI_MIN);
  if (first == size_) return;
  broadcast(failure, first);
  error_is_shared_ = true;
  if (failure.front() == bad_input) throw InputError(failure.substr(1));
  throw std::runtime_error(failure.substr(1));
}

void World::meet() const {
  complete([&](MPI_Request* request) { MPI_Ibarrier(ranks_of(*this), request); });
}

void World::on_root(const std::function<void()>& step) const {
  together([&] {
    if (is_root()) step();
  });
}

void World::broadcast(std::string& bytes, int from) const {
  const auto size =
      reduced<std::uint64_t>(*this, rank_ == from ? bytes.size() : 0, MPI_UINT64_T, MPI_SUM);
  bytes.resize(size);
  const MpiTurn turn = mpi_turn();
  MPI_Bcast(bytes.data(), as_count(size), MPI_BYTE, from, ranks_of(*this));
}

std::vector<std::string> World::from_each(std::string_view own) const {
  std::string all(as_count(reduced<std::uint64_t>(*this, own.size(), MPI_UINT64_T, MPI_SUM)), '\0');
  const int own_size = as_count(own.size());
  std::vector<int> sizes(static_cast<std::size_t>(size_));
  const MpiTurn turn = mpi_turn();
  MPI_Allgather(&own_size, 1, MPI_INT, sizes.data(), 1, MPI_INT, ranks_of(*this));
  std::vector<int> starts(sizes.size());
  std::exclusive_scan(sizes.begin(), sizes.end(), starts.begin(), 0);
  MPI_Allgatherv(own.data(), own_size, MPI_BYTE, all.data(), sizes.data(), starts.data(), MPI_BYTE,
                 ranks_of(*this));
  std::vector<std::string> each(sizes.size());
  for (std::size_t rank = 0; rank < each.size(); ++rank)
    each[rank] = all.substr(starts[rank], sizes[rank]);
  return each;
}

void World::sum(std::span<std::uint64_t> counts) const {
  const MpiTurn turn = turn_of_all(*this);
  MPI_Allreduce(MPI_IN_PLACE, counts.data(), as_count(counts.size()), MPI_UINT64_T, MPI_SUM,
                ranks_of(*this));
}

void World::sum(std::span<double> values) const {
  const MpiTurn turn = turn_of_all(*this);
  MPI_Allreduce(MPI_IN_PLACE, values.data(), as_count(values.size()), MPI_DOUBLE, MPI_SUM,
                ranks_of(*this));
}

double World::sum(double value) const { return reduced(*this, value, MPI_DOUBLE, MPI_SUM); }

double World::greatest(double value) const { return reduced(*this, value, MPI_DOUBLE, MPI_MAX); }

std::int64_t World::common_bits(std::int64_t bits) const {
  return reduced(*this, bits, MPI_INT64_T, MPI_BAND);
}

void World::abort(int status) const {
  MPI_Abort(ranks_of(*this), status);
  std::_Exit(status);
}

}  // namespace gwchi2
