#include "runtime/measures/recipe.hpp"

#include <fmt/core.h>

#include <cmath>
#include <variant>

namespace sam::measures {

Recipe recipe_for(const Model& model, const Query& call, std::span<const double> arguments) {
  const double first = arguments.empty() ? 0 : arguments.front() + 0.0;
  const double second = arguments.size() < 2 ? 0 : arguments[1] + 0.0;
  const auto limit = [&](Primitive primitive) { return Recipe{{0, primitive, call.reward}}; };
  const auto at = [&](Primitive primitive) {
    return Recipe{{0, primitive, call.reward, first, second}};
  };
  const auto finite = [&](double time) {
    if (!std::isinf(time)) return;
    throw LimitError(call.span, fmt::format("'{}' is given an infinite time", call.function),
                     "bound the time, as in min(mttf(), 100 y)");
  };
  const auto by_a_time = [&](Primitive primitive) {
    finite(first);
    return at(primitive);
  };
  const auto instant = [&] {
    if (!std::isinf(first)) return at(Primitive::Instantaneous);
    if (!call.stops.empty()) return limit(Primitive::Absorption);
    // With clocks, the value at a time need not tend to the long-run average.
    if (model.has_clocks()) finite(first);
    return limit(Primitive::LongRun);
  };
  const auto average = [&](query::Average form) {
    if (first == 0)
      return Recipe{{0, Primitive::Instantaneous, {RewardStructure::Kind::Term, form.initial}}};
    if (std::isinf(first) && !call.reward.reads_time(model.terms)) return limit(Primitive::LongRun);
    return Recipe{by_a_time(Primitive::Cumulative).query, first};
  };
  const auto window = [&](query::Window) {
    finite(second);
    return second == 0 ? instant() : at(Primitive::Window);
  };
  const auto peak = [&](query::Peak form) {
    finite(first);
    return Recipe{{0, Primitive::Peak, {RewardStructure::Kind::Term, form.curve}, first}};
  };
  const auto state_formula = [&](query::StateFormula) -> Recipe {
    throw LimitError(
        call.span,
        fmt::format("'{}' needs the states, which sampling does not list", call.function),
        "use '⟦solve()⟧'");
  };
  return std::visit(
      Overloaded{[&](query::Instantaneous) { return instant(); },
                 [&](query::Cumulative) { return by_a_time(Primitive::Cumulative); },
                 [&](query::LongRun) { return limit(Primitive::LongRun); },
                 [&](query::UntilAbsorption) { return limit(Primitive::UntilAbsorption); },
                 [&](query::Absorption) { return limit(Primitive::Absorption); },
                 [&](query::Hazard) { return by_a_time(Primitive::Hazard); },
                 [&](query::Life) { return at(Primitive::Life); },
                 [&](query::Exceeds) { return by_a_time(Primitive::Exceeds); }, average, window,
                 peak, state_formula},
      call.form);
}

std::string_view why_undefined(const Query& call) {
  if (call.is<query::Hazard>()) {
    return "the system has surely failed by then, so it has no hazard rate";
  }
  if (call.is<query::UntilAbsorption>()) {
    return "the target may never be reached, and gains and losses both go on for ever";
  }
  if (call.is<query::Peak>()) return "its curve is undefined at some time";
  return "one of the functions that it calls has no value";
}

}  // namespace sam::measures
