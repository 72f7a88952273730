#include "app/saved_bank.hpp"

#include <array>
#include <numeric>

#include "app/console.hpp"
#include "core/bytes.hpp"
#include "core/version.hpp"
#include "numeric/simd/simd.hpp"

namespace gwchi2 {
namespace {

/// The note is their number, then each one's masses, spins and starting frequency.
using SavedRow = std::array<double, 5>;

SavedRow as_saved(const BankRow& row) {
  const Binary& binary = row.binary;
  return {binary.mass1_msun, binary.mass2_msun, binary.spin1z, binary.spin2z, row.f_lower_hz};
}

/// None if they are not a whole bank.
std::vector<BankRow> rows_in(const std::optional<std::string>& note) {
  if (!note || note->size() < sizeof(std::uint64_t)) return {};
  const std::size_t count = (note->size() - sizeof(std::uint64_t)) / sizeof(SavedRow);
  if (ByteReader(*note).take<std::uint64_t>() != count) return {};
  std::vector<BankRow> rows;
  for (const auto& [mass1, mass2, spin1z, spin2z, f_lower_hz] :
       ByteReader(*note).take_all<std::vector<SavedRow>>()) {
    if (!Binary::allowed_mass_msun.contains(mass1) || !Binary::allowed_mass_msun.contains(mass2) ||
        !Binary::allowed_spin.contains(spin1z) || !Binary::allowed_spin.contains(spin2z)) {
      return {};
    }
    rows.push_back({{mass1, mass2, spin1z, spin2z}, f_lower_hz});
  }
  return rows;
}

/// Another build may place another bank, but not one that differs in just a row or two.
bool is_damaged_copy(const std::vector<BankRow>& rows, const std::vector<BankRow>& placed) {
  if (rows.size() != placed.size()) return false;
  const int differences = std::inner_product(
      rows.begin(), rows.end(), placed.begin(), 0, std::plus(),
      [](const BankRow& one, const BankRow& other) { return as_saved(one) != as_saved(other); });
  return differences == 1 || differences == 2;
}

/// For journals whose bank is not in the folder with a checksum.
std::vector<BankRow> bank_for_journals(const World& world, const OutputClaim& claim,
                                       std::vector<BankRow> placed) {
  const RunFolder& folder = claim.folder();
  std::vector<BankRow> unchecked = rows_in(folder.note(notes::unchecked_bank));
  if (!unchecked.empty() && !is_damaged_copy(unchecked, placed)) return unchecked;

  const bool is_same_bank = is_from_this_build(claim);
  say(world, "Warning: the bank in {} was damaged or missing, so it was placed again.{}",
      folder.path().string(),
      is_same_bank ? ""
                   : " The saved work came from another build or instruction set, whose bank may "
                     "have differed, so that is done again too.");
  if (!is_same_bank) discard_journals(folder);
  return placed;
}

}  // namespace

bool is_from_this_build(const OutputClaim& claim) {
  return claim.earlier().commit == program_commit() && claim.earlier().simd_target == simd_target();
}

void discard_journals(const RunFolder& folder) {
  for (const std::filesystem::path& journal : folder.journals()) remove(journal);
  folder.set_note(notes::commit, program_commit());
  folder.set_note(notes::simd, simd_target());
}

std::vector<BankRow> saved_bank(const RunFolder& folder) {
  return rows_in(folder.note(notes::bank));
}

std::vector<BankRow> save_bank(const World& world, const OutputClaim& claim,
                               std::vector<BankRow> placed) {
  const std::vector<BankRow> rows = claim.folder().journals().empty()
                                        ? std::move(placed)
                                        : bank_for_journals(world, claim, std::move(placed));
  std::vector<SavedRow> saved(rows.size());
  std::ranges::transform(rows, saved.begin(), as_saved);
  std::string bytes;
  put_all(bytes, saved);
  claim.folder().set_note(notes::bank, bytes);
  return rows;
}

}  // namespace gwchi2
