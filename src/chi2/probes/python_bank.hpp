#pragma once

#include "bank/bank.hpp"
#include "python/band.hpp"

namespace gwchi2 {

/// A bank as a Python function sees it: the classes Template and Bank of the worker.
class PythonBank {
 public:
  /// The bank must outlive it.
  explicit PythonBank(const Bank& bank) : bank_(&bank), band_(bank.space()) {}

  [[nodiscard]] Fields describe(const Template& h) const;

  /// For the band, the bank's columns, or another template.
  [[nodiscard]] Fields answer(const Fields& question) const;

 private:
  /// Calls take(name, value) with each of a template's numbers.
  void visit_numbers(std::size_t index,
                     const std::function<void(std::string_view, double)>& take) const;

  const Bank* bank_;
  PythonBand band_;
};

}  // namespace gwchi2
