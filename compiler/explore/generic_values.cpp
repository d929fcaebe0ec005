#include "compiler/explore/generic_values.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <random>
#include <span>

#include "compiler/check/dependencies.hpp"

namespace sam {
namespace {

// The parts of the roots that choose or round, and so change in steps.
void add_discrete_terms(const Terms& terms, std::vector<TermId> waiting,
                        std::vector<TermId>& found) {
  std::vector<bool> seen(terms.size());
  while (!waiting.empty()) {
    const TermId id = waiting.back();
    waiting.pop_back();
    const Term& term = terms[id];
    if (seen[id] || (term.reads & kReadsParameters) == 0) continue;
    seen[id] = true;
    constexpr std::array kSteps = {Op::Div, Op::Mod,  Op::Min,      Op::Max,  Op::Floor,
                                   Op::Abs, Op::Ceil, Op::Binomial, Op::Whole};
    const bool of_state = (term.reads & kReadsState) != 0 || term.op == Op::Whole;
    if (term.type != Type::Number || (of_state && std::ranges::count(kSteps, term.op) > 0)) {
      found.push_back(id);
    } else if (term.op == Op::Checked) {
      waiting.push_back(term.operands[0]);
    } else {
      if (term.op == Op::Select) found.push_back(term.operands[0]);
      waiting.insert(waiting.end(), term.operands.begin(), term.operands.end());
    }
  }
}

}  // namespace

std::vector<bool> shaping_parameters(const Model& model) {
  std::vector<TermId> shaping = {model.failure};
  std::vector<TermId> numbers;
  for (const Rule& rule : model.rules) {
    shaping.insert(shaping.end(), {rule.guard, rule.priority, rule.running});
    numbers.push_back(rule.rate);
    numbers.insert(numbers.end(), rule.arguments.begin(), rule.arguments.end());
    if (rule.distribution == Distribution::Erlang) shaping.push_back(rule.arguments.front());
    for (const Branch& branch : rule.branches) {
      numbers.push_back(branch.probability);
      for (const Assignment& assignment : branch.assignments) shaping.push_back(assignment.value);
      for (const Restart& restart : branch.restarts) shaping.push_back(restart.condition);
    }
  }
  for (const Query& query : model.queries) {
    const std::vector<TermId> terms = query.state_terms();
    numbers.insert(numbers.end(), terms.begin(), terms.end());
  }
  for (const Measure& measure : model.measures) numbers.push_back(measure.value);
  for (const Parameter& parameter : model.parameters) numbers.push_back(parameter.definition);
  add_discrete_terms(model.terms, std::move(numbers), shaping);
  std::vector<bool> shapes = parameters_under(model, std::move(shaping));
  for (std::size_t i = 0; i < shapes.size(); ++i) {
    const Parameter& parameter = model.parameters[i];
    if (parameter.structural || parameter.whole || parameter.type != Type::Number) shapes[i] = true;
  }
  return shapes;
}

std::vector<bool> free_parameters(const Model& model) {
  const std::vector<bool> shapes = shaping_parameters(model);
  std::vector<bool> free(shapes.size());
  for (std::size_t i = 0; i < free.size(); ++i) {
    const Parameter& parameter = model.parameters[i];
    const auto read = model.terms.leaves({&parameter.definition, 1}, Op::Parameter);
    free[i] = !shapes[i] && std::isfinite(parameter.value) &&
              std::ranges::all_of(read, [&](std::uint32_t other) { return shapes[other]; });
  }
  return free;
}

ParameterValues generic_values(const Model& model, const std::vector<bool>& wanted,
                               std::uint32_t seed,
                               const std::function<bool(const ParameterValues&)>& valid) {
  std::mt19937 random(seed);
  ParameterValues lower;
  for (std::uint32_t i = 0; i < wanted.size(); ++i) {
    const double factor = 0.6 + (0.35 * static_cast<double>(random()) * 0x1p-32);
    const double value = model.parameters[i].value;
    if (wanted[i]) lower.emplace_back(i, factor * (value == 0 ? 0.01 : value));
  }
  ParameterValues moved;
  const auto accept = [&](std::span<const ParameterValues::value_type> group) {
    moved.insert(moved.end(), group.begin(), group.end());
    const bool accepted = valid(moved);
    if (!accepted) moved.resize(moved.size() - group.size());
    return accepted;
  };
  // Most models take all the values at once. Bisection finds those that one does not.
  for (std::vector waiting = {std::span(lower)}; !waiting.empty();) {
    const std::span group = waiting.back();
    waiting.pop_back();
    if (group.empty() || accept(group)) continue;
    if (group.size() > 1) {
      waiting.insert(waiting.end(),
                     {group.subspan(group.size() / 2), group.first(group.size() / 2)});
      continue;
    }
    auto& [index, value] = group.front();
    value = (2 * model.parameters[index].value) - value;
    accept(group);
  }
  return moved;
}

}  // namespace sam
