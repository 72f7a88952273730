#include "support/fixtures.hpp"

#include <algorithm>
#include <cmath>
#include <cstdlib>

#include "bank/placement.hpp"
#include "core/text.hpp"
#include "io/files.hpp"
#include "io/input/curve_file.hpp"
#include "io/text/text_lines.hpp"
#include "numeric/simd/simd.hpp"
#include "parallel/world.hpp"
#include "space/gaussian_noise.hpp"

namespace gwchi2::test {
namespace {

std::filesystem::path reference_path(const std::string& name) {
  return std::filesystem::path(GWCHI2_TESTS_FOLDER) / "reference" / "values" / name;
}

}  // namespace

bool has_data() {
  const char* folder = std::getenv("GWCHI2_TEST_DATA");
  return folder != nullptr && *folder != '\0';
}

std::filesystem::path data_file(const std::string& name) {
  return std::filesystem::path(std::getenv("GWCHI2_TEST_DATA")) / name;
}

hdf5::Group reference_file(const std::string& name) {
  return hdf5::Group::open_file(reference_path(name));
}

std::vector<std::vector<std::string>> reference_table(const std::string& name) {
  std::vector<std::vector<std::string>> rows;
  for (const TextLine& line : text_lines(read_input(reference_path(name)))) {
    const auto words = split(line.text, " ");
    rows.emplace_back(words.begin(), words.end());
  }
  return rows;
}

NoiseCurve reference_curve() {
  Warnings warnings;
  return parse_noise_curve(read_input(reference_path("analytic_psd.txt")),
                           InputFiles::Density::power, "", warnings)
      .curve;
}

DataSpace design_space(double duration_s, double sample_rate_hz, double f_low_hz) {
  return {{duration_s, sample_rate_hz, f_low_hz, sample_rate_hz / 2},
          NoiseCurve::design("aligo-design")};
}

void start_mpi() { static const World world; }

void on_every_simd_target(const std::function<void()>& step) {
  const SimdTargets all = available_simd_targets();
  for (const std::string_view name : simd_names(all)) {
    SCOPED_TRACE(name);
    use_simd_targets(simd_target_called(name));
    step();
  }
  use_simd_targets(all);
}

const Bank& small_bank() {
  static const Bank bank = [] {
    const DataSpace space = design_space(4, 2048);
    const Approximant& model = approximant_called("TaylorF2");
    SharedWork work;
    return Bank(space, model, place_bank(space, model, {{7, 12}, {7, 12}, {}, {}}, 0.97, work));
  }();
  return bank;
}

Vector noise(std::size_t size, std::uint64_t seed) {
  return gaussian_noise({seed, "test", 0}, size);
}

double scaled_ks_distance(std::vector<double> uniform) {
  std::ranges::sort(uniform);
  const auto n = static_cast<double>(uniform.size());
  double distance = 0;
  for (std::size_t i = 0; i < uniform.size(); ++i) {
    distance =
        std::max(distance, std::abs(uniform[i] - (static_cast<double>(i) + 0.5) / n) + 0.5 / n);
  }
  return distance * std::sqrt(n);
}

ScratchFolder::ScratchFolder() {
  std::string pattern = std::filesystem::temp_directory_path() / "gwchi2-test-XXXXXX";
  if (mkdtemp(pattern.data()) == nullptr) throw std::runtime_error("no scratch folder can be made");
  path_ = pattern;
}

ScratchFolder::~ScratchFolder() {
  std::error_code ignored;
  remove_all(path_, ignored);
}

}  // namespace gwchi2::test
