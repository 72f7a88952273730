#include "parallel/slices/sliced_engine.hpp"

#include <cmath>
#include <exception>

#include "gwchi2/error.hpp"
#include "parallel/mpi_waits.hpp"
#include "parallel/slices/messages.hpp"
#include "search/bank_slice.hpp"

namespace gwchi2 {

/// One call of search(). It hears every server out even after a failure, so that none is left
/// waiting.
class SlicedEngine::Search {
 public:
  Search(SlicedEngine& engine, std::span<const Segment> segments, const SearchRequest& request)
      : engine_(&engine),
        team_(engine.team_),
        segments_(segments),
        request_(&request),
        wanted_snrs_(segments.size()) {}

  std::vector<Trigger> run() {
    exchange_or_abort(*team_, [this] {
      for (int server = 0; server < team_->size(); ++server)
        send_to(*team_, server, SliceTag::call, engine_->number_);
      while (slices_ended_ < team_->size()) {
        std::optional<int> server;
        nap_until([&] { return (server = waiting_sender(*team_, SliceTag::report)).has_value(); });
        answer(server.value());
      }
    });
    if (failure_) std::rethrow_exception(failure_);
    return std::move(loudest_);
  }

 private:
  void answer(int server) {
    using enum SliceReport::State;
    const auto report = receive_from<SliceReport>(*team_, server, SliceTag::report);
    if (report.state == ready) return send_request(server);
    visit(report.triggers);
    if (report.state == searching)
      return send_to(*team_, server, SliceTag::to_server, wanted_snrs_);

    ++slices_ended_;
    count_as_own_cpu(report.cpu_s);
    if (report.state == done) keep_loudest(report.loudest);
    if (report.state == bad_input) fail(std::make_exception_ptr(InputError(report.failure)));
    if (report.state == failed) fail(std::make_exception_ptr(std::runtime_error(report.failure)));
  }

  void send_request(int server) {
    SliceRequest sent{segments_.size(),
                      {request_->windows.begin(), request_->windows.end()},
                      request_->min_snr,
                      std::nullopt,
                      wanted_snrs_};
    if (request_->rule != nullptr) sent.rule = *request_->rule;
    send_to(*team_, server, SliceTag::to_server, sent);
    for (const Segment& segment : segments_) {
      send_to(*team_, server, SliceTag::to_server,
              SentSegment(segment, segment.second ? engine_->templates_of(server)
                                                  : std::span<const std::size_t>()));
    }
  }

  void visit(std::span<const std::pair<std::size_t, Trigger>> triggers) {
    try {
      for (const auto& [segment, trigger] : triggers) {
        double& wanted_snr = wanted_snrs_[segment];
        if (failure_ || trigger.snr() < wanted_snr) continue;
        wanted_snr = std::max(wanted_snr, (*request_->visit)(segment, trigger));
      }
    } catch (...) {
      fail(std::current_exception());
    }
  }

  /// As in one engine, a point that is not a number is kept: it tells of an overflow.
  void keep_loudest(const std::vector<Trigger>& found) {
    if (loudest_.empty()) loudest_ = found;
    for (std::size_t i = 0; i < found.size(); ++i) {
      if (found[i].beats(loudest_[i]) || std::isnan(found[i].power())) loudest_[i] = found[i];
    }
  }

  void fail(std::exception_ptr failure) {
    if (!failure_) failure_ = std::move(failure);
    std::ranges::fill(wanted_snrs_, std::numeric_limits<double>::infinity());
  }

  SlicedEngine* engine_;
  const World* team_;
  std::span<const Segment> segments_;
  const SearchRequest* request_;
  std::vector<double> wanted_snrs_;
  std::vector<Trigger> loudest_;
  int slices_ended_ = 0;
  std::exception_ptr failure_;
};

std::vector<Trigger> SlicedEngine::search(std::span<const Segment> segments,
                                          const SearchRequest& request) {
  return Search(*this, segments, request).run();
}

std::span<const std::size_t> SlicedEngine::templates_of(int slice) {
  std::vector<std::size_t>& templates = templates_[slice];
  if (templates.empty()) {
    templates = templates_of_slice(*bank_, static_cast<std::size_t>(slice),
                                   static_cast<std::size_t>(team_->size()));
  }
  return templates;
}

}  // namespace gwchi2
