#include "runtime/studies/tornado.hpp"

#include <cmath>

#include "runtime/studies/points.hpp"

namespace sam::studies {

std::vector<TornadoSides> tornado(const Study& study, const std::vector<std::size_t>& parameters,
                                  const std::vector<bool>& counts) {
  const auto parameter_of = [&](std::size_t number) -> const Parameter& {
    return study.model().parameters[parameters[number / 2]];
  };
  const auto value_of = [&](std::size_t number) {
    const double value = parameter_of(number).value;
    const double sign = number % 2 == 0 ? -1 : 1;
    return counts[number / 2] ? value + sign
                              : value * (1 + std::copysign(kTornadoShare, sign * value));
  };
  const auto variant = [&](std::size_t number) {
    return Variant{study.set(parameter_of(number).name, value_of(number))};
  };
  const Points points(study, 2 * parameters.size(), variant, "sides");
  if (points.interrupted()) throw parallel::Cancelled{};
  std::vector<TornadoSides> all(parameters.size());
  for (std::size_t number = 0; number < points.size(); ++number) {
    Point point = points.at(number).value();
    TornadoSide& side = all[number / 2][number % 2];
    side.parameter = value_of(number);
    for (MeasureResult& measure : point.results.measures) {
      side.values.push_back(std::move(measure.values));
    }
    const bool invalid = !point.errors.empty();
    if (!invalid && point.results.refusals.empty()) continue;
    side.state = invalid ? TornadoSide::State::Invalid : TornadoSide::State::Unsolved;
    side.reason = (invalid ? point.errors : point.results.refusals).front().message;
  }
  return all;
}

}  // namespace sam::studies
