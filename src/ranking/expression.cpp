#include "ranking/expression.hpp"

#include <muParser.h>

#include "core/faults.hpp"
#include "core/text.hpp"
#include "ranking/newsnr.hpp"

namespace gwchi2 {
namespace {

/// muParser would take a single = as an assignment, and go on.
void refuse_slips(std::string_view text) {
  if (text.find("**") != text.npos)
    throw InputError("** is no operator here. Write ^ for a power.");
  for (std::size_t at = text.find('='); at != text.npos; at = text.find('=', at + 1)) {
    const bool ends_operator = at > 0 && std::string_view("<>=!").find(text[at - 1]) != text.npos;
    if (!ends_operator && !text.substr(at).starts_with("=="))
      throw InputError("a formula cannot assign. Write its value alone, and == to compare.");
  }
}

}  // namespace

struct Expression::Parser : mu::Parser {};

Expression::Expression(std::string text)
    : text_(std::move(text)), parser_(std::make_unique<Parser>()) {
  refuse_slips(text_);
  try {
    parser_->DefineNameChars("0123456789_.abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ");
    parser_->DefineFun(
        "newsnr", +[](double snr, double reduced) { return newsnr(snr, {reduced, 1}); });
    parser_->SetExpr(text_);
    for (const auto& [name, address] : parser_->GetUsedVar()) names_.push_back(name);
    values_.resize(names_.size());
    for (std::size_t i = 0; i < names_.size(); ++i) parser_->DefineVar(names_[i], &values_[i]);
    int results = 0;
    parser_->Eval(results);
    if (results != 1)
      throw InputError("a comma parts it into several formulas. Write decimals with a point.");
  } catch (const mu::ParserError& error) {
    const std::string reason = excerpt(error.GetMsg());
    throw input_error(
        "that is not a formula: {}{} Check its brackets, its operators and its functions' names.",
        reason, reason.ends_with('.') ? "" : ".");
  }
}

Expression::~Expression() = default;

double Expression::evaluate() { return parser_->Eval(); }

}  // namespace gwchi2
