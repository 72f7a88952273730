#include "chi2/probes/python_bank.hpp"

#include "bank/quantities.hpp"

namespace gwchi2 {

void PythonBank::visit_numbers(std::size_t index,
                               const std::function<void(std::string_view, double)>& take) const {
  const BankRow& row = bank_->row(index);
  const double f_low_hz = bank_->space().grid().f_low_hz;
  for (const auto& [name, of] : template_quantities()) take(name, of(row.binary));
  take("duration_s", row.duration_s(f_low_hz));
  take("f_lower_hz", row.start_hz(f_low_hz));
}

Fields PythonBank::describe(const Template& h) const {
  NamedNumbers numbers{{"index", static_cast<double>(h.index())}};
  visit_numbers(h.index(), std::bind_front(&NamedNumbers::add, &numbers));
  return {{"band", band_.id()}, {"numbers", numbers.field()}, {"whitened", field_of(h.vector())}};
}

Fields PythonBank::answer(const Fields& question) const {
  const std::string& subject = question.at("ask");
  if (subject == "band") return band_.description();
  if (question.at("band") != band_.id())
    return {{"fault", "that bank is from an earlier call. Use this template's own bank."}};
  if (subject == "template") return describe(bank_->at(std::stoul(question.at("row"))));

  Fields columns;
  for (std::size_t index = 0; index < bank_->size(); ++index) {
    visit_numbers(index, [&](std::string_view name, double value) {
      put(columns[std::string(name)], value);
    });
  }
  return columns;
}

}  // namespace gwchi2
