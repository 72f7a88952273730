#include <algorithm>

#include "chi2/family.hpp"

namespace gwchi2 {
namespace {

/// The probes are the user's own vectors, the same for every template.
/// Dhurandhar et al. (2017), Sec. IV.
class Generic : public Discriminator {
 public:
  Generic(const BuildContext& context, Probes probes)
      : Discriminator(context.bank, context.options), probes_(std::move(probes)) {}

  [[nodiscard]] Definition define(const Template& /*h*/) const override {
    return {probes_, {[this](const Vector& /*h*/, const Vector& x) {
              return correlations(x, probes_.vectors);
            }}};
  }

  [[nodiscard]] std::size_t reach() const override {
    std::size_t reach = bank().reach();
    for (const Vector& probe : probes_.vectors) reach = std::max(reach, probe.size());
    return reach;
  }

  /// Refuses vectors that are all zero, and tells the user how many directions are kept.
  void report(OptionReader& keys) const {
    const std::vector<Vector>& vectors = probes_.vectors;
    const auto zeros = std::ranges::count(vectors, 0.0, [](const Vector& x) { return norm(x); });
    if (zeros == std::ssize(vectors)) {
      const Grid& grid = bank().space().grid();
      throw KeyError(
          "file",
          "its vectors are all zero from {} to {} Hz. Check their units, and the key domain.",
          grid.f_low_hz, grid.f_high_hz);
    }
    if (zeros > 0) {
      keys.warn("leaves out {} of its {} vectors, which are zero in the band.", zeros,
                vectors.size());
    }

    const auto order = bank().by_chirp_time();
    const auto dof_of = [&](std::size_t index) {
      const Template h = bank().at(index);
      return prepare(h).apply(h.vector(), {}).dof;
    };
    keys.remark(
        "has {} directions. {}, {} and {} survive the cut for the shortest, the middle and the "
        "longest template.",
        phase_count(probes_.phases) * vectors.size(), dof_of(order.front()),
        dof_of(order[order.size() / 2]), dof_of(order.back()));
  }

 private:
  Probes probes_;
};

Builder read(const ParseContext& parse) {
  OptionReader& keys = parse.keys;
  const Probes::Phases phases = read_phases(keys);
  const ProbeUnits units = keys.flag("whitened") ? ProbeUnits::whitened : ProbeUnits::strain;
  std::optional<Domain> domain;
  if (keys.has("domain"))
    domain =
        keys.choice<Domain>("domain", {{"time", Domain::time}, {"frequency", Domain::frequency}});

  const auto sampled = std::make_shared<SampledProbes>();
  const NamedFile file = keys.file("file");
  if (keys.has("file")) {
    keys.attempt("file", [&] {
      *sampled = parse.files.probes(file, domain);
      if (parse.grid != nullptr) sampled->require_fits_grid(*parse.grid);
    });
  }
  const double bytes =
      static_cast<double>(sampled->vectors.size()) * TestMemory::vector_bytes(parse.grid);
  parse.memory = {.held_bytes = bytes, .working_bytes = bytes};
  return [=](const BuildContext& context) {
    auto test = std::make_unique<Generic>(context,
                                          Probes{sampled->in(context.bank.space(), units), phases});
    test->report(context.keys);
    return test;
  };
}

}  // namespace

Family generic_family() {
  return {"generic",
          "your own vectors, in time or frequency, with the trigger at t = 0",
          {{"file", "", "the vectors, as HDF5 or text, on any sampling", Option::Role::verbatim},
           {"domain", "", "time or frequency, if the file does not say"},
           {"whitened", "false", "whether they are whitened already, rather than strain"},
           phases_option},
          read};
}

}  // namespace gwchi2
