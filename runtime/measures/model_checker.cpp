#include "runtime/measures/model_checker.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <set>

#include "runtime/measures/nested_solver.hpp"
#include "runtime/measures/queries.hpp"

namespace sam::measures {
namespace {

using query::StateFormula;

// Each state that is asked takes a solve of its own, so the work grows with this product.
constexpr double kMostStatesTimesTransitions = 2e9;
// A comparison that one tolerance leaves open is tried with the next.
constexpr std::array kTolerancesOfComparisons{1e-6, 1e-9, 1e-13};

bool is_certain(const Value& value) { return *value.low == *value.high; }

Value between(double value, double low, double high) {
  if (low == high || std::isnan(low)) return {value, 0, low, high};
  const double radius = std::max(high - value, value - low);
  return {value, std::isfinite(radius) ? radius / std::abs(value) : kInfinity, low, high};
}

// Σ weight × value, for positive weights. It is exact for whole numbers with weights of 1.
Value weighted_sum(std::span<const Value> values, std::span<const double> weights) {
  Estimate sum = exact(0);
  bool whole = weights.empty();
  bool never_negative = true;
  for (std::size_t i = 0; i < values.size(); ++i) {
    const auto& [value, error, low, high] = values[i];
    const Estimate term{value, is_certain(values[i]) ? 0 : std::max(*high - value, value - *low)};
    sum = sum + (weights.empty() ? term : term * rounded(weights[i]));
    whole = whole && term.error == 0 && value == std::floor(value) && std::abs(sum.value) < 0x1p53;
    never_negative = never_negative && *low >= 0;
  }
  if (whole || sum.error == 0) return between(sum.value, sum.value, sum.value);
  if (!std::isfinite(sum.value) || std::isnan(sum.error)) {
    return between(sum.value, -kInfinity, kInfinity);
  }
  const double low = std::nextafter(sum.low(), -kInfinity);
  return between(sum.value, never_negative ? std::max(low, 0.0) : low,
                 std::nextafter(sum.high(), kInfinity));
}

Value extreme(std::span<const Value> values, bool greatest) {
  const auto pick = [&](double a, double b) { return greatest ? std::max(a, b) : std::min(a, b); };
  Value result = values.front();
  for (const Value& each : values) {
    if (std::isnan(each.value)) return each;
    result = between(pick(result.value, each.value), pick(*result.low, *each.low),
                     pick(*result.high, *each.high));
  }
  return result;
}

// A decision tree over the slots from `slot` on, which is 1 in those of the states that are in the
// set, and 0 in the others. Equal subtrees are one term.
TermId indicator_of(const std::vector<bool>& set, std::span<StateId> states, SlotId slot,
                    const Model& model, const StateGraph& graph, Terms& terms) {
  const bool first = set[states.front()];
  if (std::ranges::all_of(states, [&](StateId state) { return set[state] == first; })) {
    return terms.literal(first ? 1 : 0);
  }
  const auto value = [&](StateId state) {
    return graph.layout.get(graph.vector(state).data(), slot);
  };
  const auto differs = [&](StateId state) { return value(state) != value(states.front()); };
  while (std::ranges::none_of(states, differs)) ++slot;
  const auto [least, most] = std::ranges::minmax(states, {}, value);
  const std::int64_t middle = std::midpoint(value(least), value(most));
  const std::size_t above =
      std::ranges::partition(states, [&](StateId state) { return value(state) <= middle; }).size();
  const Type type = model.component_of(slot).type;
  TermId test = terms.slot(slot, type);
  if (type != Type::Condition) {
    test = terms.make(Op::Greater, {test, terms.literal(static_cast<double>(middle))});
  }
  const TermId high = indicator_of(set, states.last(above), slot, model, graph, terms);
  const TermId low =
      indicator_of(set, states.first(states.size() - above), slot, model, graph, terms);
  return terms.make(Op::If, {test, high, low});
}

// The queries under a term, those inside state formulas included.
void add_queries(const Model& model, TermId term, std::set<std::uint32_t>& found) {
  for (const std::uint32_t query : queries_under(model, term)) {
    const auto* formula = std::get_if<StateFormula>(&model.queries[query].form);
    if (!found.insert(query).second || formula == nullptr) continue;
    add_queries(model, formula->value, found);
    add_queries(model, formula->states, found);
  }
}

}  // namespace

bool has_nested_formula(const Model& model, const Query& call) {
  return std::ranges::any_of(queries_in_states(model, call), [&](std::uint32_t query) {
    return model.queries[query].is_nested_formula();
  });
}

ModelChecker::ModelChecker(Model model, const SolveOptions& options, Diagnostics& warnings)
    : model_(std::move(model)), options_(options), warnings_(warnings), program_(model_) {}

void ModelChecker::require_markov(const Query& call) const {
  if (!model_.has_clocks() && !model_.reads_time()) return;
  throw LimitError(call.span,
                   "measures from other states than the start need constant rates: with clocks or "
                   "rates in t, a state alone does not tell what follows",
                   "give the state variables parameters to start from, and use '⟦sweep()⟧'");
}

const StateGraph& ModelChecker::graph() {
  if (!graph_) {
    graph_ = explore(program_, {.max_states = options_.max_states, .progress = options_.progress});
  }
  return *graph_;
}

std::optional<GraphSummary> ModelChecker::summary() const {
  if (!graph_) return std::nullopt;
  return GraphSummary{"availability", graph_->size(), graph_->transitions};
}

PackedState ModelChecker::vector_of(StateId state) const {
  const StateView view = graph_->vector(state);
  return {view.begin(), view.end()};
}

void ModelChecker::report_progress(std::size_t done, std::size_t count) const {
  if (!options_.progress || done % 16 != 0) return;
  options_.progress(fmt::format("checking state {} of {}", done + 1, count));
}

std::vector<Method> ModelChecker::methods(std::uint32_t query) const {
  const auto& formula = std::get<StateFormula>(model_.queries[query].form);
  std::set<std::uint32_t> inner;
  add_queries(model_, formula.value, inner);
  std::vector<Method> all;
  for (const auto& [solved, used] : methods_) {
    if (inner.contains(solved)) add_methods(all, used);
  }
  return all;
}

Value ModelChecker::at_start(std::uint32_t query, double tolerance) {
  require_markov(model_.queries[query]);
  return of_query(query, program_.start(), tolerance);
}

Value ModelChecker::of_term(TermId term, const PackedState& state, double tolerance) {
  const auto evaluate = [&](double within) {
    return evaluate_formula(
        model_.terms, term, 0, [&](std::uint32_t query) { return of_query(query, state, within); },
        {},
        [&](SlotId slot) {
          return static_cast<double>(program_.layout().get(state.data(), slot));
        });
  };
  if (model_.terms[term].type != Type::Condition) return evaluate(tolerance);
  Value holds;
  for (const double within : kTolerancesOfComparisons) {
    holds = evaluate(within);
    if (is_certain(holds)) break;
  }
  return holds;
}

Value ModelChecker::of_query(std::uint32_t query, const PackedState& state, double tolerance) {
  const Query& call = model_.queries[query];
  const auto* formula = std::get_if<StateFormula>(&call.form);
  const bool filter = formula != nullptr && formula->is_filter();
  Known& known = known_[{query, filter ? PackedState() : state}];
  if (known.tolerance > 0 && (known.tolerance <= tolerance || known.value.error <= tolerance)) {
    return known.value;
  }
  if (formula == nullptr) {
    known.value = solved_from(query, state, tolerance);
  } else if (filter) {
    known.value = filtered(call, tolerance);
  } else if (formula->kind == StateFormula::Kind::Next) {
    known.value = after_step(call, state, tolerance);
  } else {
    known.value = of_term(formula->value, state, tolerance);
  }
  known.tolerance = tolerance;
  return known.value;
}

Value ModelChecker::solved_from(std::uint32_t query, const PackedState& state, double tolerance) {
  if (!resolved_.contains(query)) {
    Model model = model_;
    resolve(model.queries[query], model.terms);
    // From another start it would range over other states.
    for (const std::uint32_t inner : queries_under(model, model.terms.query(query, false))) {
      const auto* formula = std::get_if<StateFormula>(&model.queries[inner].form);
      if (formula == nullptr || !formula->is_filter()) continue;
      throw LimitError(model.queries[inner].span,
                       "a filter cannot be an argument of a measure that starts from other states",
                       "put its value there as a parameter, or the condition inside nested(…)");
    }
    resolved_.emplace(query, std::move(model));
  }
  Model model = resolved_.at(query);
  for (SlotId slot = 0; slot < model.slots.size(); ++slot) {
    Slot& own = model.slots[slot];
    own.initial = program_.layout().get(state.data(), slot);
    own.initial_term =
        model.terms.literal(static_cast<double>(own.initial), model.component_of(slot).type);
  }
  const TermId asked = model.terms.query(query, false);
  NestedSolver solver(std::move(model), {&asked, 1}, options_);
  const Value found = solver.at(std::vector{0.0}, tolerance)[0][0];
  if (!methods_.contains(query) || warnings_.empty()) {
    std::ranges::move(solver.graphs().warnings(), std::back_inserter(warnings_));
  }
  add_methods(methods_[query], std::array{solver.method()});
  return found;
}

// A step of the embedded chain. A rule that changes nothing is a step too, and a state that has no
// step is its own successor.
Value ModelChecker::after_step(const Query& call, const PackedState& state, double tolerance) {
  if (model_.has(TimingKind::Immediate)) {
    throw LimitError(call.span, "'next' is not solved for a model with immediate rules");
  }
  Evaluator evaluator(program_);
  const std::size_t words = state.size();
  std::vector<Word> targets(evaluator.most_moves() * words);
  std::vector<double> rates(evaluator.most_moves());
  std::vector<RuleId> rules(rates.size());
  evaluator.load(state.data());
  rates.resize(evaluator.list_rate_moves(targets.data(), rates.data(), rules.data()));
  const TermId term = std::get<StateFormula>(call.form).value;
  if (rates.empty()) return of_term(term, state, tolerance);
  std::vector<Value> values;
  Estimate total = exact(0);
  for (std::size_t i = 0; i < rates.size(); ++i) {
    const StateView target = std::span(targets).subspan(i * words, words);
    values.push_back(of_term(term, {target.begin(), target.end()}, tolerance / 1.01));
    total = total + rounded(rates[i]);
  }
  const Value sum = weighted_sum(values, rates);
  if (std::isnan(sum.value) || (std::isinf(sum.value) && is_certain(sum))) return sum;
  // A mean lies among its values, which makes it exact where they agree.
  const double least = *extreme(values, false).low;
  const double most = *extreme(values, true).high;
  const auto mean = [&](double part, double side) {
    const double slack = side * (total.relative_error() + (2 * kEpsilon)) * std::abs(part);
    return std::clamp((std::isinf(part) ? part : part + slack) / total.value, least, most);
  };
  return between(mean(sum.value, 0), mean(*sum.low, -1), mean(*sum.high, 1));
}

Value ModelChecker::filtered(const Query& call, double tolerance) {
  using enum StateFormula::Kind;
  const auto& [kind, term, condition] = std::get<StateFormula>(call.form);
  const std::vector<bool>& set = satisfaction_set(condition, call);
  std::vector<StateId> states;
  for (StateId state = 0; state < set.size(); ++state) {
    if (set[state]) states.push_back(state);
  }
  if (states.empty() && kind != Sum) {
    throw LimitError(call.span, "no reachable state passes this filter");
  }
  if (states.size() > 1 && kind == State) {
    throw LimitError(call.span,
                     fmt::format("this filter is for one state, but {} pass it", states.size()),
                     "narrow it, or ask for the least or the greatest value");
  }
  if (kind == First) {
    states = {std::ranges::min(states, {}, [&](StateId state) {
      std::vector<std::int64_t> slots(model_.slots.size());
      for (SlotId slot = 0; slot < slots.size(); ++slot) {
        slots[slot] = graph_->layout.get(graph_->vector(state).data(), slot);
      }
      return slots;
    })};
  }
  require_few_solves(term, states.size(), call);
  std::vector<Value> values;
  for (const StateId state : states) {
    report_progress(values.size(), states.size());
    values.push_back(of_term(term, vector_of(state), tolerance / 1.01));
  }
  return kind == Sum ? weighted_sum(values, {}) : extreme(values, kind == Max);
}

void ModelChecker::require_few_solves(TermId term, std::size_t states, const Query& call) {
  std::set<std::uint32_t> inner;
  add_queries(model_, term, inner);
  const auto is_formula = [&](std::uint32_t query) {
    return model_.queries[query].is<StateFormula>();
  };
  const double work = static_cast<double>(states) * static_cast<double>(graph().transitions);
  if (work <= kMostStatesTimesTransitions || std::ranges::all_of(inner, is_formula)) return;
  throw LimitError(call.span,
                   fmt::format("this asks for a solve from each of {} states, on {} transitions",
                               states, graph().transitions),
                   fmt::format("their product may be at most {:g}; ask of fewer states",
                               kMostStatesTimesTransitions));
}

const std::vector<bool>& ModelChecker::satisfaction_set(TermId condition, const Query& call) {
  if (const auto known = sets_.find(condition); known != sets_.end()) return known->second;
  require_markov(call);
  std::vector<bool> set(graph().size());
  if ((model_.terms[condition].reads & kReadsQueries) == 0) {
    const std::vector<double> values = state_values(program_, *graph_, condition);
    return sets_[condition] = {values.begin(), values.end()};
  }
  require_few_solves(condition, set.size(), call);
  for (StateId state = 0; state < set.size(); ++state) {
    report_progress(state, set.size());
    const Value holds = of_term(condition, vector_of(state), kTolerancesOfComparisons.front());
    if (!is_certain(holds)) {
      const bool undefined = std::isnan(holds.value);
      throw LimitError(Diagnostic{
          call.span,
          undefined ? "a value in this condition is undefined"
                    : "a bound in this condition is within the error of its value, so it is too "
                      "close to call",
          undefined ? "" : "move the bound a little each way, and see whether the result changes",
          {describe_arrival(program_, *graph_, state)}});
    }
    set[state] = holds.value != 0;
  }
  return sets_[condition] = std::move(set);
}

void ModelChecker::resolve(Query& call, Terms& terms) {
  std::map<std::uint32_t, TermId> indicators;
  for (const std::uint32_t query : queries_in_states(model_, call)) {
    const Query& inner = model_.queries[query];
    if (!inner.is_nested_formula()) continue;
    const std::vector<bool>& set =
        satisfaction_set(std::get<StateFormula>(inner.form).value, inner);
    std::vector<StateId> states(set.size());
    std::iota(states.begin(), states.end(), 0);
    indicators[query] = indicator_of(set, states, 0, model_, *graph_, terms);
  }
  if (indicators.empty()) return;
  call.replace_state_terms([&](TermId term) {
    return terms.substitute(term, [&](const Term& leaf) -> std::optional<TermId> {
      if (leaf.op != Op::Query || !indicators.contains(leaf.index)) return std::nullopt;
      return indicators.at(leaf.index);
    });
  });
}

}  // namespace sam::measures
