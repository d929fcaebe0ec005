#include "compiler/explore/assertions.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "compiler/explore/explore.hpp"

namespace sam {

Diagnostics check_assertions(const Model& model, std::span<const syntax::Assertion> assertions,
                             std::size_t most_states) {
  const Program program(model);
  const StateGraph graph = explore(program, {.expand_only = most_states});
  Diagnostics warnings;
  for (const auto& [violation, message] : assertions) {
    const auto formula = std::ranges::find(model.formulas, violation, &NamedTerm::name);
    if (formula == model.formulas.end()) continue;  // it reads a constant that has no value
    const std::vector<double> values = state_values(program, graph, formula->term);
    const auto first = std::ranges::find(values, 1.0);
    if (first != values.end()) {
      warnings.push_back(message);
      warnings.back().notes.push_back(
          describe_arrival(program, graph, static_cast<StateId>(first - values.begin())));
    } else if (graph.size() > most_states) {
      warnings.push_back(warning(
          message.span,
          fmt::format("only the first {} states were searched for '{}'", most_states, violation)));
    }
  }
  return warnings;
}

}  // namespace sam
