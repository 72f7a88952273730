#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "gwchi2/data_space.hpp"
#include "model/waveform.hpp"

namespace gwchi2 {

struct BankRow {
  Binary binary;
  double f_lower_hz = 0;  ///< the template starts here or at the band's start, whichever is higher

  [[nodiscard]] double start_hz(double f_low_hz) const { return std::max(f_lower_hz, f_low_hz); }
  [[nodiscard]] double duration_s(double f_low_hz) const;
};

/// PyCBC's identifier of each template.
struct TemplateHashes {
  std::vector<std::int64_t> values;
  bool are_unsigned = false;  ///< then the values hold their bits
  bool are_given = false;     ///< by the bank's file, and not made from its parameters
};

/// A bank as a file holds it.
struct BankTable {
  std::vector<BankRow> rows;
  TemplateHashes hashes;                  ///< none for a bank that is placed
  std::vector<std::string> approximants;  ///< the distinct ones that the file names
  std::optional<double> minimal_match;

  static constexpr std::size_t max_templates = 2'000'000;
};

/// A row of a bank with its unit vector, at t = 0.
class Template {
 public:
  Template(std::size_t index, std::shared_ptr<const Vector> vector)
      : index_(index), vector_(std::move(vector)) {}

  [[nodiscard]] std::size_t index() const { return index_; }
  [[nodiscard]] const Vector& vector() const { return *vector_; }

 private:
  std::size_t index_;
  std::shared_ptr<const Vector> vector_;
};

/// The templates of a search. A small bank keeps their vectors; a large one makes each on demand,
/// which takes microseconds and gives the same bits.
class Bank {
 public:
  /// Every row must have power in the band.
  Bank(DataSpace space, const Approximant& approximant, std::vector<BankRow> rows);
  /// The same without a copy of the rows, which must then outlive it.
  Bank(DataSpace space, const Approximant& approximant,
       std::reference_wrapper<const std::vector<BankRow>> rows);

  [[nodiscard]] const DataSpace& space() const { return space_; }
  [[nodiscard]] const Approximant& approximant() const { return *approximant_; }
  [[nodiscard]] const Waveform& waveform() const { return *waveform_; }
  [[nodiscard]] std::size_t size() const { return rows_->size(); }
  [[nodiscard]] const std::vector<BankRow>& rows() const { return *rows_; }
  [[nodiscard]] const BankRow& row(std::size_t index) const { return rows()[index]; }
  [[nodiscard]] Template at(std::size_t index) const;

  /// Throws KeyError("template") unless the bank has that row.
  void require_row(std::size_t index) const;

  /// The sample at which a template stops.
  [[nodiscard]] std::size_t end(std::size_t index) const;

  /// The greatest end() of any template. The search uses no frequency samples past it.
  [[nodiscard]] std::size_t reach() const { return reach_; }

  /// The time from the band's start to coalescence, wherever the template itself starts.
  [[nodiscard]] double chirp_time_s(std::size_t index) const { return chirp_times_s_[index]; }

  /// The indices of the rows, in order of ascending chirp time.
  [[nodiscard]] std::span<const std::size_t> by_chirp_time() const { return by_chirp_time_; }

 private:
  using Rows = std::shared_ptr<const std::vector<BankRow>>;

  Bank(Rows rows, DataSpace space, const Approximant& approximant);

  [[nodiscard]] std::shared_ptr<const Vector> generate(std::size_t index) const;

  DataSpace space_;
  const Approximant* approximant_;
  std::unique_ptr<Waveform> waveform_;
  Rows rows_;
  std::size_t reach_ = 0;
  std::vector<double> chirp_times_s_;
  std::vector<std::size_t> by_chirp_time_;
  std::vector<std::shared_ptr<const Vector>> kept_;  // empty for a large bank
};

}  // namespace gwchi2
