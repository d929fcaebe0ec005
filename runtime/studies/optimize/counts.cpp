#include "runtime/studies/optimize/counts.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace sam::studies {
namespace {

// Without units, only its use shows that `Tr = 24` is a time and `mu = 2` a rate.
bool is_used_as_time_or_rate(const Model& model, std::uint32_t index) {
  const Terms& terms = model.terms;
  const auto is_it = [&](TermId id) {
    return terms[id].op == Op::Parameter && terms[id].index == index;
  };
  std::vector<TermId> times;
  for (const Rule& rule : model.rules) {
    const Term& rate = terms[rule.rate];
    if (is_it(rule.rate) || (rate.op == Op::Divide && is_it(rate.operands[1]))) return true;
    times.insert(times.end(), {rule.period, rule.first});
    times.insert(times.end(), rule.arguments.begin(), rule.arguments.end());
  }
  for (const Query& query : model.queries) {
    for (const TermId argument : query.arguments()) times.push_back(argument);
  }
  return std::ranges::any_of(times, is_it);
}

bool is_whole_number(double value) { return value == std::round(value); }

}  // namespace

Diagnostics fractional_counts(const Model& model, const Optimum& optimum) {
  Diagnostics warnings;
  for (std::size_t i = 0; i < optimum.values.size(); ++i) {
    const auto& [name, low, high, whole] = optimum.task.variables[i];
    const auto found = std::ranges::find(model.parameters, name, &Parameter::name);
    // A probability has whole ends too, so the range must be wider than 0..1.
    if (is_whole_number(optimum.values[i]) || found == model.parameters.end() || found->dimension ||
        !is_whole_number(found->value) || !is_whole_number(low) || !is_whole_number(high) ||
        low < 0 || high < 2 ||
        is_used_as_time_or_rate(model,
                                static_cast<std::uint32_t>(found - model.parameters.begin()))) {
      continue;
    }
    warnings.push_back(warning({},
                               fmt::format("'{}' looks like a count, but its best value is {:.6g}",
                                           name, optimum.values[i]),
                               fmt::format("⟦whole={}⟧ keeps it to whole numbers", name)));
  }
  return warnings;
}

}  // namespace sam::studies
