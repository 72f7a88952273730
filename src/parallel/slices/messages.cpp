#include "parallel/slices/messages.hpp"

#include <cstdio>

#include "parallel/mpi_waits.hpp"

namespace gwchi2 {
namespace {

std::vector<std::complex<float>> samples_to_send(const Vector& x) {
  std::vector<std::complex<float>> samples(x.size());
  for (std::size_t k = 0; k < x.size(); ++k) samples[k] = x[k];
  return samples;
}

Vector from_sent_samples(std::span<const std::complex<float>> samples) {
  Vector x(samples.size());
  for (std::size_t k = 0; k < x.size(); ++k) x.set(k, samples[k]);
  return x;
}

bool is_waiting(const World& team, int from, SliceTag tag, MPI_Status& status) {
  const MpiTurn turn = mpi_turn();
  int waiting = 0;
  MPI_Iprobe(from, static_cast<int>(tag), ranks_of(team), &waiting, &status);
  return waiting != 0;
}

}  // namespace

SentSegment::SentSegment(const Segment& segment, std::span<const std::size_t> templates)
    : vectors_{samples_to_send(segment.data), samples_to_send(segment.transient)},
      noise_level_(segment.noise_level),
      is_real_(segment.is_real) {
  if (!segment.second) return;
  vectors_.push_back(samples_to_send(segment.second->data));
  vectors_.push_back(samples_to_send(segment.second->transient));
  mixings_.reserve(templates.size());
  for (const std::size_t index : templates) mixings_.push_back(segment.second->mixing(index));
}

Segment SentSegment::unpacked() && {
  Segment segment{from_sent_samples(vectors_[0]), from_sent_samples(vectors_[1]), noise_level_,
                  is_real_};
  if (vectors_.size() == 2) return segment;
  const auto mixings = std::make_shared<const std::vector<Mixing>>(std::move(mixings_));
  segment.second = {from_sent_samples(vectors_[2]), from_sent_samples(vectors_[3]),
                    [mixings](std::size_t position) { return (*mixings)[position]; }};
  return segment;
}

void send_bytes(const World& team, int to, SliceTag tag, std::string_view bytes) {
  MPI_Request request = begun([&](MPI_Request* made) {
    MPI_Isend(bytes.data(), as_count(bytes.size()), MPI_BYTE, to, static_cast<int>(tag),
              ranks_of(team), made);
  });
  // A server is waiting for what it is sent, and a long message needs both sides to move it along.
  if (tag == SliceTag::to_server) {
    while (!is_complete(request)) std::this_thread::yield();
  } else {
    wait_for(request);
  }
}

std::string receive_bytes(const World& team, int from, SliceTag tag) {
  MPI_Status status;
  nap_until([&] { return is_waiting(team, from, tag, status); });
  const MpiTurn turn = mpi_turn();  // the message is on its way
  int size = 0;
  MPI_Get_count(&status, MPI_BYTE, &size);
  std::string bytes(static_cast<std::size_t>(size), '\0');
  MPI_Recv(bytes.data(), size, MPI_BYTE, from, static_cast<int>(tag), ranks_of(team),
           MPI_STATUS_IGNORE);
  return bytes;
}

std::optional<int> waiting_sender(const World& team, SliceTag tag) {
  MPI_Status status;
  if (!is_waiting(team, MPI_ANY_SOURCE, tag, status)) return std::nullopt;
  return status.MPI_SOURCE;
}

void exchange_or_abort(const World& team, const std::function<void()>& exchange) {
  try {
    exchange();
  } catch (const std::exception& error) {
    std::fprintf(stderr,
                 "gwchi2: a search could not be passed between ranks (%s). Give each rank more "
                 "memory, and run the same command again.\n",
                 error.what());
    team.abort(1);
  }
}

}  // namespace gwchi2
