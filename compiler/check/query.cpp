#include "compiler/check/query.hpp"

#include <algorithm>

namespace sam {

bool Query::is_nested_formula() const {
  const auto* formula = std::get_if<query::StateFormula>(&form);
  return formula != nullptr && formula->kind == query::StateFormula::Kind::Nested;
}

std::vector<TermId> Query::arguments() const {
  using List = std::vector<TermId>;
  return std::visit(
      Overloaded{
          [](query::Instantaneous q) { return List{q.time}; },
          [](query::Cumulative q) { return List{q.time}; },
          [](query::Average q) { return List{q.time}; }, [](query::LongRun) { return List{}; },
          [](query::UntilAbsorption) { return List{}; }, [](query::Absorption) { return List{}; },
          [](query::Hazard q) { return List{q.time}; }, [](query::Life q) { return List{q.level}; },
          [](query::Exceeds q) { return List{q.time, q.bound}; },
          [](query::Window q) { return List{q.time, q.from}; },
          [](query::Peak q) { return List{q.time}; }, [](query::StateFormula) { return List{}; }},
      form);
}

std::vector<TermId> Query::state_terms() const {
  std::vector<TermId> terms = stops;
  if (reward.has_term()) terms.push_back(reward.index);
  return terms;
}

void Query::replace_state_terms(const std::function<TermId(TermId)>& replacement) {
  for (TermId& stop : stops) stop = replacement(stop);
  if (reward.has_term()) reward.index = replacement(reward.index);
  if (auto* average = std::get_if<query::Average>(&form)) {
    average->initial = replacement(average->initial);
  }
}

bool Query::is_curve(const Terms& terms) const {
  return std::ranges::any_of(arguments(),
                             [&](TermId id) { return (terms[id].reads & kReadsTime) != 0; });
}

query::Codomain Query::codomain(const Terms& terms) const {
  using enum query::Codomain;
  if (is<query::Exceeds>()) return Probability;
  if (is<query::Peak>() || is<query::StateFormula>()) return Any;
  if (!reward.is_indicator(terms)) return reward.counts_steps() ? NeverNegative : Any;
  const bool is_mean = is<query::Instantaneous>() || is<query::Average>() || is<query::LongRun>() ||
                       is<query::Absorption>() || is<query::Window>();
  return is_mean ? Probability : NeverNegative;
}

}  // namespace sam
