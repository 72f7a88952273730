#include "campaign/population/glitch_class.hpp"

#include <algorithm>
#include <boost/math/distributions/normal.hpp>
#include <cmath>

#include "campaign/population/population.hpp"
#include "core/constants.hpp"

namespace gwchi2 {
namespace {

using Component = GlitchClass::Component;

double normal_quantile(double probability) {
  return quantile(boost::math::normal(), std::clamp(probability, 0x1p-53, 1 - 0x1p-53));
}

double normal_below(double x) { return cdf(boost::math::normal(), x); }

/// A class, without the glitches whose first parameter is below a limit.
class Mixture {
 public:
  Mixture(const GlitchClass& of, double min_first) : class_(&of), supports_(of.ranges) {
    const auto [low, high] = of.ranges[0];
    supports_[0].low = std::clamp(min_first, low, high);
    const double along = std::log(supports_[0].low / low) / std::log(high / low);
    for (const Component& component : of.components) {
      const double limit = (normal_quantile(along) - component.mean[0]) / component.factor[0];
      kept_.push_back(along > 0 ? normal_below(-limit) : 1);
      share_ += component.weight * kept_.back();
    }
  }

  /// Of the whole class.
  [[nodiscard]] double share() const { return share_; }
  [[nodiscard]] Interval support(std::size_t i) const { return supports_[i]; }

  /// The class's parameters, and then the phase.
  [[nodiscard]] std::array<double, GlitchClass::dimensions + 1> draw(
      const UniformDraw& uniform) const {
    const std::size_t chosen = component_at(uniform("component"));
    const Component& component = class_->components[chosen];
    std::array<double, GlitchClass::dimensions> normals{};
    std::array<double, GlitchClass::dimensions + 1> values{};
    const auto* factor = component.factor.data();
    for (std::size_t i = 0; i < normals.size(); ++i) {
      normals[i] = -normal_quantile(uniform(class_->parameters[i]) * (i == 0 ? kept_[chosen] : 1));
      double coordinate = component.mean[i];
      for (std::size_t j = 0; j <= i; ++j) coordinate += *factor++ * normals[j];
      const auto [low, high] = class_->ranges[i];
      values[i] =
          std::clamp(low * std::pow(high / low, normal_below(coordinate)), supports_[i].low, high);
    }
    const double offset_rad = component.phase_deviation_rad * normal_quantile(uniform("phase"));
    const double flip_rad = uniform("flip") < component.flip_chance ? pi : 0;
    values.back() = std::remainder(component.phase_mean_rad + offset_rad + flip_rad, two_pi);
    return values;
  }

 private:
  [[nodiscard]] std::size_t component_at(double fraction) const {
    double left = fraction * share_;
    for (std::size_t i = 0; i + 1 < kept_.size(); ++i) {
      left -= class_->components[i].weight * kept_[i];
      if (left < 0) return i;
    }
    return kept_.size() - 1;
  }

  const GlitchClass* class_;
  std::array<Interval, GlitchClass::dimensions> supports_;
  std::vector<double> kept_;  // of each component
  double share_ = 0;
};

/// Gives those of the class's values whose keys are not set.
DerivedValues values_of(const GlitchClass& of, const Mixture& mixture, const OptionReader& reader) {
  std::map<std::string_view, Interval> supports;
  for (std::size_t i = 0; i < of.parameters.size(); ++i)
    supports[of.parameters[i]] = mixture.support(i);
  supports["phase_rad"] = {-pi, pi};
  std::erase_if(supports, [&](const auto& one) {
    return reader.has(one.first) || (one.first == "snr" && reader.has("trigger_snr"));
  });
  return {supports, [&of, mixture, supports](const UniformDraw& uniform, Injection& injection) {
            const auto values = mixture.draw(uniform);
            for (std::size_t i = 0; i < of.parameters.size(); ++i) {
              const std::string_view name = of.parameters[i];
              if (!supports.contains(name)) continue;
              (name == "snr" ? injection.loudness : injection.values[name]) = values[i];
            }
            if (supports.contains("phase_rad")) injection.phase_rad = values.back();
          }};
}

}  // namespace

const std::vector<GlitchClass>& glitch_classes() {
  static const std::vector<GlitchClass> classes{
#include "campaign/population/o3_classes.inc"
  };
  return classes;
}

Options class_or_table_options(std::string_view help_for_class) {
  return Options{{"class", "", help_for_class}} + glitch_table_options();
}

JointPrior read_class_or_table(OptionReader& reader, const PopulationContext& context,
                               std::string_view kind, const TableUse& use, double min_first) {
  const bool has_class = reader.one_of({"class", "table"}) == "class";
  JointPrior prior = read_glitch_table(reader, context, use);
  if (!has_class) return prior;
  const GlitchClass* of = reader.entry("class", glitch_classes());
  if (of != nullptr && of->kind != kind)
    reader.fault("class", "those glitches have another model. Set kind = {}.", of->kind);
  // As for a table with a fault, the parameters then add no faults of their own.
  if (of == nullptr || of->kind != kind) return {.key = "class"};

  const std::string_view first = of->parameters[0];
  const Mixture mixture(*of, reader.has(first) ? 0 : min_first);
  if (mixture.share() < 0.01) {
    reader.fault("class", "nearly all its {} lie below the band. Lower data.f_low_hz to {}.", first,
                 of->ranges[0].low);
  } else if (mixture.support(0).low > of->ranges[0].low) {
    reader.warn("leaves out {:.2g}% of its class, whose {} is below the band.",
                100 * (1 - mixture.share()), first);
  }
  return {.derived = values_of(*of, mixture, reader)};
}

}  // namespace gwchi2
