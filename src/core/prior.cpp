#include "core/prior.hpp"

#include <algorithm>
#include <array>
#include <boost/math/distributions/normal.hpp>
#include <cmath>

#include "core/faults.hpp"
#include "core/text.hpp"

namespace gwchi2 {
namespace {

struct Form {
  std::string_view name;
  std::string_view arguments;
};

constexpr std::array<Form, 4> forms{{{"uniform", "a, b"},
                                     {"loguniform", "a, b"},
                                     {"powerlaw", "a, b, index"},
                                     {"normal", "mean, sd"}}};

/// A prior as written. A plain number x is uniform(x, x).
struct Call {
  std::string name;
  std::vector<double> arguments;
};

Call parse_call(std::string_view text) {
  if (const auto constant = parse_number(text)) return {"uniform", {*constant, *constant}};

  const std::size_t open = text.find('(');
  if (open == std::string_view::npos || !text.ends_with(')')) {
    throw InputError(
        "that is not a prior. Write a number, uniform(a, b), loguniform(a, b), powerlaw(a, b, "
        "index) or normal(mean, sd).");
  }
  Call call{lower_case(trimmed(text.substr(0, open))), {}};
  const auto* form = std::ranges::find(forms, call.name, &Form::name);
  if (form == forms.end())
    throw InputError("there is no such prior. " + suggestion(call.name, names_of(forms)));

  const auto words = split(text.substr(open + 1, text.size() - open - 2), ",; \t");
  for (const std::string_view word : words) {
    const auto number = parse_number(word);
    if (number && std::isfinite(*number)) call.arguments.push_back(*number);
  }
  const std::size_t wanted = split(form->arguments, ",").size();
  if (words.size() != wanted || call.arguments.size() != wanted) {
    throw input_error("this prior takes {} numbers. Write {}({}), with decimal points.", wanted,
                      form->name, form->arguments);
  }
  return call;
}

void require_within(Interval allowed, double value) {
  if (allowed.contains(value)) return;
  throw input_error("{} is out of range. Keep it from {} to {}.", value, allowed.low, allowed.high);
}

}  // namespace

Prior::Prior(double constant) : support_{constant, constant} {}

Prior::Prior(std::string_view text, Interval allowed) {
  const auto [name, arguments] = parse_call(trimmed(text));
  require_within(allowed, arguments[0]);

  if (name == "normal") {
    shape_ = Shape::normal;
    mean_ = arguments[0];
    deviation_ = arguments[1];
    if (deviation_ <= 0) throw InputError("its sd is not positive. Write a number for a constant.");
    support_ = around_mean(6, allowed);
    // Its distribution function would be the same at both ends, to rounding.
    if (allowed.high - allowed.low < 1e-6 * deviation_)
      throw InputError("its sd is a million times the parameter's range. Write uniform(a, b).");
    return;
  }

  require_within(allowed, arguments[1]);
  support_ = {arguments[0], arguments[1]};
  if (support_.low > support_.high) throw InputError("its limits fall. Put the lower one first.");
  if (name == "uniform") return;

  index_ = name == "loguniform" ? -1 : arguments[2];
  if (support_.low < 0 || (support_.low == 0 && index_ <= -1))
    throw InputError("this density cannot be normalised there. Use a lower limit above 0.");
}

double Prior::quantile(double probability) const {
  const auto [low, high] = support_;
  if (low == high) return low;

  double value = 0;
  if (shape_ == Shape::normal) {
    const boost::math::normal normal(mean_, deviation_);
    const double share = Interval{cdf(normal, low), cdf(normal, high)}.at(probability);
    // With an sd below the mean's rounding error, the share can reach an end that has no quantile.
    value = boost::math::quantile(normal, std::clamp(share, 0x1p-53, 1 - 0x1p-53));
  } else if (index_ == 0) {
    value = support_.at(probability);
  } else if (index_ == -1) {
    value = low * std::pow(high / low, probability);
  } else {
    // In units of the end where x^power is largest, so that nothing overflows.
    const double power = index_ + 1;
    const double unit = power > 0 ? high : low;
    const Interval ends{std::pow(low / unit, power), std::pow(high / unit, power)};
    value = unit * std::pow(ends.at(probability), 1 / power);
  }
  return std::clamp(value, low, high);
}

double Prior::survival(double value) const {
  const auto [low, high] = support_;
  if (value >= high) return 0;
  if (value <= low) return 1;

  const auto integral = [this](double x) {
    if (shape_ == Shape::normal) return cdf(boost::math::normal(mean_, deviation_), x);
    if (index_ == 0) return x;
    if (index_ == -1) return std::log(x);
    return std::pow(x / (index_ > -1 ? support_.high : support_.low), index_ + 1);
  };
  const double whole = integral(high) - integral(low);
  // The limits may be so close that rounding hides the density's shape.
  if (whole == 0) return (high - value) / (high - low);
  return (integral(high) - integral(value)) / whole;
}

double Prior::density(double value) const {
  const auto [low, high] = support_;
  if (shape_ == Shape::normal) {
    const boost::math::normal normal(mean_, deviation_);
    return pdf(normal, value) / (cdf(normal, high) - cdf(normal, low));
  }
  if (index_ == 0) return 1 / (high - low);
  if (index_ == -1) return 1 / (value * std::log(high / low));
  const double power = index_ + 1;
  const double unit = power > 0 ? high : low;
  return power / unit * std::pow(value / unit, index_) /
         (std::pow(high / unit, power) - std::pow(low / unit, power));
}

Interval Prior::bulk() const {
  return shape_ == Shape::normal ? around_mean(3, support_) : support_;
}

Interval Prior::around_mean(double deviations, Interval within) const {
  return {std::max(within.low, mean_ - deviations * deviation_),
          std::min(within.high, mean_ + deviations * deviation_)};
}

}  // namespace gwchi2
