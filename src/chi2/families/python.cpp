#include <fmt/format.h>

#include <algorithm>

#include "chi2/family.hpp"
#include "chi2/prepared_cache.hpp"
#include "chi2/probes/packed_probes.hpp"
#include "chi2/probes/python_bank.hpp"
#include "python/function.hpp"

namespace gwchi2 {
namespace {

/// The probes are what the user's function returns for the template.
class PythonTest : public Discriminator {
 public:
  PythonTest(const BuildContext& context, std::shared_ptr<const PythonFunction> function,
             Probes::Phases phases)
      : Discriminator(context.bank, context.options),
        function_(std::move(function)),
        phases_(phases),
        seen_(context.bank),
        name_("probes of " + context.name),
        work_(&context.work) {
    try_out(context.keys);
  }

  [[nodiscard]] Definition define(const Template& h) const override {
    return definition_from(reply_for(h));
  }

  /// The function may put a probe anywhere in the band.
  [[nodiscard]] std::size_t reach() const override { return bank().space().size(); }

 private:
  /// The most that the replies for a whole bank may take in a run's folder.
  static constexpr double max_saved_bytes = 2e9;

  [[nodiscard]] Fields call(const Template& h) const {
    const auto occasion = [&] {
      return fmt::format("template {} ({})", h.index(), bank().row(h.index()).binary.text());
    };
    return function_->call(seen_.describe(h), occasion,
                           std::bind_front(&PythonBank::answer, &seen_));
  }

  /// A run saves it, for its other ranks and its restarts.
  [[nodiscard]] Fields reply_for(const Template& h) const {
    if (const auto tried = tried_.find(h.index()); tried != tried_.end()) return tried->second;
    if (!is_saved_) return call(h);
    return work_->on_demand(name_, h.index(), [&](std::size_t /*index*/) { return call(h); });
  }

  [[nodiscard]] Definition definition_from(const Fields& reply) const {
    const auto probes =
        std::make_shared<const PackedProbes>(array_in<PackedProbes::Range>(reply.at("ranges")),
                                             array_in<std::complex<float>>(reply.at("samples")));
    if (!probes->is_sparse()) return {{probes->vectors(), phases_}};
    const auto correlations = [probes](const Vector& /*h*/, const Vector& x) {
      return probes->correlations(x);
    };
    return {{probes->vectors(), phases_}, {correlations, probes->bytes()}};
  }

  /// Calls it for the shortest and the longest template, so that most faults show before any trial.
  void try_out(OptionReader& keys) {
    std::vector ends{bank().by_chirp_time().front(), bank().by_chirp_time().back()};
    ends.resize(std::min<std::size_t>(2, bank().size()));
    const std::vector<Fields> replies = work_->results(
        name_, ends.size(), [&](std::size_t end) { return call(bank().at(ends[end])); });

    std::vector<int> dofs;
    double bytes = 0;
    for (std::size_t end = 0; end < ends.size(); ++end) {
      const Template h = bank().at(ends[end]);
      tried_[h.index()] = replies[end];
      dofs.push_back(prepare(h).apply(h.vector(), {}).dof);
      bytes += static_cast<double>(replies[end].at("samples").size() * bank().size()) /
               static_cast<double>(ends.size());
    }
    is_saved_ = bytes <= max_saved_bytes;
    report(keys, dofs, bytes);
  }

  void report(OptionReader& keys, const std::vector<int>& dofs, double bytes) const {
    if (std::ranges::max(dofs) == 0) {
      keys.warn(
          "has no degrees of freedom for the shortest and the longest template: their probes are "
          "zero, or too like the template to pass eigenvalue_cut.");
    } else {
      keys.remark("has {} and {} degrees of freedom for the shortest and the longest template.",
                  dofs.front(), dofs.back());
    }
    if (is_saved_) return;
    keys.warn(
        "has about {:.3g} GB of probes for the whole bank, which is too much to keep. So its "
        "function is called again for a template that has left the {} MB cache. Fewer or narrower "
        "probes would be faster.",
        bytes / 1e9, EvaluatorCache::max_bytes >> 20U);
  }

  std::shared_ptr<const PythonFunction> function_;
  Probes::Phases phases_;
  PythonBank seen_;
  std::string name_;
  SharedWork* work_;
  std::map<std::size_t, Fields> tried_;  // the replies of try_out(), by template
  bool is_saved_ = false;
};

Builder read(const ParseContext& parse) {
  const Probes::Phases phases = read_phases(parse.keys);
  return [phases, function = PythonFunction::read(parse.keys, parse.files, "probes")](
             const BuildContext& context) {
    return std::make_unique<PythonTest>(context, function, phases);
  };
}

}  // namespace

Family python_family() {
  return {"python",
          "your own Python function, which returns whitened probes for a template",
          {function_option, phases_option},
          read};
}

}  // namespace gwchi2
