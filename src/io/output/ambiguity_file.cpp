#include "io/output/ambiguity_file.hpp"

#include "io/hdf5/hdf5_output.hpp"

namespace gwchi2 {
namespace {

void write_matrix(const ArrayWriter& group, const Heading& heading, const RealMatrix& matrix) {
  group.write(heading, std::span(matrix.data(), matrix.rows() * matrix.columns()),
              {matrix.rows(), matrix.columns()});
}

void describe_template(const hdf5::Group& root, const Bank& bank, const NearbyWaveforms& nearby) {
  const std::size_t index = nearby.centre().index();
  const Binary& binary = bank.row(index).binary;
  root.set("template", static_cast<std::int64_t>(index));
  root.set("approximant", bank.approximant().name);
  root.set("mass1_msun", binary.mass1_msun);
  root.set("mass2_msun", binary.mass2_msun);
  root.set("spin1z", binary.spin1z);
  root.set("spin2z", binary.spin2z);
  root.set("f_low_hz", bank.space().grid().f_low_hz);
  root.set("tau0_s", nearby.tau0_s());
  root.set("tau3_s", nearby.tau3_s());
}

void write_overlaps(const ArrayWriter& group, const AmbiguityPlan& plan,
                    const AmbiguityStudy& study) {
  group.write({"dt_s", "s", "each column's time, from the trigger's"}, plan.dt_s);
  group.write({"dtau0_s", "s", "each row's tau0, from the template's"}, plan.dtau0_s);
  write_matrix(group, {"in_phase", "1", "the ambiguity function H_0"}, study.in_phase);
  write_matrix(group, {"quadrature", "1", "the ambiguity function H_pi/2"}, study.quadrature);
  write_matrix(group, {"glitch_match", "1", "the glitch's scalar product with the unit waveforms"},
               study.glitch_match);
  group.group().set("glitch_norm", norm(plan.glitch));
  group.group().set("glitch_delay_s", plan.glitch_peak.lag_s);
}

void write_mismatch(const ArrayWriter& group, const AmbiguityPlan& plan,
                    const AmbiguityStudy& study) {
  write_matrix(group, {"tau0_s", "s", "each signal's Newtonian chirp time"}, study.tau0_s);
  write_matrix(group, {"tau3_s", "s", "each signal's 1.5PN chirp time"}, study.tau3_s);
  write_matrix(group, {"match", "1", "its match with the template; NaN if it has no real masses"},
               study.match);
  group.write({"snr", "1", "the norms given to the signal at signal_dtau0_s"}, study.snr);
  group.group().set("ridge_slope", plan.ridge.slope);
  group.group().set("signal_dtau0_s", plan.signal_dtau0_s);
}

void write_neighbours(const ArrayWriter& group, const Bank& bank,
                      const std::vector<Neighbour>& neighbours) {
  const double f_low_hz = bank.space().grid().f_low_hz;
  group.write_each({"template", "1", "the row in the bank, best match first"}, neighbours,
                   [](const Neighbour& one) { return static_cast<std::int64_t>(one.index); });
  group.write_each(
      {"tau0_s", "s", "the Newtonian chirp time"}, neighbours,
      [&](const Neighbour& one) { return bank.row(one.index).binary.tau0_s(f_low_hz); });
  group.write_each({"tau3_s", "s", "the 1.5PN chirp time"}, neighbours, [&](const Neighbour& one) {
    return bank.row(one.index).binary.tau3_s(f_low_hz);
  });
  group.write_each({"match", "1", "the match with the template"}, neighbours,
                   [](const Neighbour& one) { return one.match.value; });
}

void write_response(const ArrayWriter& group, const Response& response) {
  group.group().set("dof", std::int64_t{response.dof});
  group.group().set("glitch_chi2", response.glitch);
  write_matrix(group, {"mismatch_chi2", "1", "chi^2 of the noise-free unit signals of /mismatch"},
               response.mismatch);
  group.write({"snr_chi2", "1", "chi^2 of the noise-free signal at each /mismatch/snr"},
              response.against_snr);
}

void write_probes(const ArrayWriter& group, const AmbiguityPlan& plan,
                  const AmbiguityStudy& study) {
  const std::vector<Place>& places = plan.probe_places;
  group.write_each({"dt_s", "s", "each probe's time, from the trigger's"}, places, &Place::dt_s);
  group.write_each({"dtau0_s", "s", "its tau0, from the template's"}, places, &Place::dtau0_s);
  group.write_each({"dtau3_s", "s", "its tau3, from the template's"}, places, &Place::dtau3_s);
  write_matrix(group, {"covariance", "1", "with both phases, rows 2 j and 2 j + 1 are probe j"},
               study.probe_covariance);
  group.write({"eigenvalues", "1", "those of the covariance, rising"}, study.probe_axes.values);
  write_matrix(group, {"eigenvectors", "1", "a row for each eigenvalue"}, study.probe_axes.vectors);
  write_response(group, study.responses.back());
}

}  // namespace

void write_ambiguity_file(const std::filesystem::path& path, std::string_view config,
                          const StoredInputs& functions, const Campaign& campaign,
                          const AmbiguityPlan& plan, const AmbiguityStudy& study) {
  write_hdf5_file(path, {"gwchi2-ambiguity", "1.0"}, [&](const ArrayWriter& root) {
    root.group().set("config", config);
    if (!functions.empty()) write_inputs(root, functions);
    describe_template(root.group(), campaign.bank(), plan.nearby);
    write_overlaps(root.within("ambiguity"), plan, study);
    write_mismatch(root.within("mismatch"), plan, study);
    write_neighbours(root.within("neighbours"), campaign.bank(), plan.neighbours);
    write_probes(root.within("probes"), plan, study);

    const ArrayWriter tests = root.within("chi2");
    for (std::size_t test = 0; test < campaign.spec().tests.size(); ++test) {
      const TestSpec& spec = campaign.spec().tests[test];
      const ArrayWriter group = tests.within(hdf5::link_name(spec.label()));
      group.group().set("family", spec.family);
      write_response(group, study.responses[test]);
    }
  });
}

}  // namespace gwchi2
