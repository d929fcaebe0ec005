// The graphs are explored at generic values of the parameters, so that they have every branch. A
// formula is then compared with the solver at a second such point, and at the model's own values.
#include "runtime/symbolic/closed_forms.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "compiler/check/functions.hpp"
#include "compiler/emit/text.hpp"
#include "compiler/explore/generic_values.hpp"
#include "grammar/names.hpp"
#include "runtime/studies/study.hpp"
#include "runtime/symbolic/derivation.hpp"
#include "runtime/symbolic/failure_rates.hpp"
#include "runtime/symbolic/verification.hpp"

namespace sam::symbolic {
namespace {

constexpr std::size_t kMostStateFormulas = 200;
// An approximation must come this close as the small parameters are scaled towards 0.
constexpr double kAsymptoticError = 1e-4;

// The parameters with these names. A list's name stands for all its elements.
std::vector<bool> parameters_named(const Model& model, const std::vector<std::string>& names) {
  std::vector<bool> named(model.parameters.size());
  for (const std::string& name : names) {
    std::vector<std::string> others;
    for (std::size_t i = 0; i < named.size(); ++i) {
      const Parameter& parameter = model.parameters[i];
      if (parameter.name == name || parameter.declared == name) {
        named[i] = true;
      } else {
        others.push_back(parameter.name);
      }
    }
    if (others.size() < named.size()) continue;
    throw UsageError(fmt::format("the model has no parameter '{}'", name), suggest(name, others));
  }
  return named;
}

std::vector<TermId> stops_of(const Model& model, View view) {
  std::vector<TermId> stops;
  for (const FailureMode& mode : model.modes) {
    if (view == View::Reliability) stops.push_back(mode.condition);
  }
  return stops;
}

// In the reliability graph each state's probability at t, and in the other that in the long run.
void measure_states(Model& model, const StateGraph& graph, View view) {
  Terms& terms = model.terms;
  const bool curve = view == View::Reliability;
  model.measures.clear();
  for (StateId state = 0; state < graph.size(); ++state) {
    Query asked{
        .form = query::LongRun{}, .stops = stops_of(model, view), .function = "probability"};
    if (curve) asked.form = query::Instantaneous{terms.time()};
    if (curve) asked.extent = query::Extent::UntilFailure;
    Measure measure{.name = fmt::format("P{}", state + 1), .curve = curve};
    if (state < graph.unmerged()) {
      std::vector<TermId> equal;
      for (SlotId slot = 0; slot < model.slots.size(); ++slot) {
        const Type type = model.component_of(slot).type;
        const auto value = static_cast<double>(graph.layout.get(graph.vector(state).data(), slot));
        equal.push_back(
            terms.make(Op::Equal, {terms.slot(slot, type), terms.literal(value, type)}));
      }
      asked.reward = {RewardStructure::Kind::Term, terms.make(Op::And, equal)};
      measure.description = describe_state(model, graph.layout, graph.vector(state));
    } else {
      const std::uint32_t mode = graph.merged[state - graph.unmerged()].stop;
      asked.reward = {RewardStructure::Kind::Stop, mode};
      measure.description = failure_stops(model)[mode].name;
    }
    measure.value = terms.query(static_cast<std::uint32_t>(model.queries.size()), curve);
    model.queries.push_back(std::move(asked));
    model.measures.push_back(std::move(measure));
  }
}

class Deriver {
 public:
  Deriver(const syntax::Model& tree, const Settings& settings, const FormulaOptions& options)
      : tree_(tree), settings_(settings), options_(options) {
    solver_.progress = options.progress;
    result_.model = check(tree, settings);
    result_.approximate = options.approximate;
    std::set<std::string> taken;
    for (const Parameter& parameter : today().parameters) taken.insert(parameter.name);
    for (const NamedTerm& formula : today().formulas) taken.insert(formula.name);
    result_.variable = make_unique_name("s", taken);
  }

  ClosedForms run() && {
    choose_symbols();
    if (options_.states) {
      FormulaGraphs plain(model_at(generic_), std::min(options_.max_states, kMostStateFormulas));
      try {
        states_ = plain.graph(stops_of(plain.model(), *options_.states));
      } catch (const LimitError& error) {
        throw LimitError(fmt::format("the states get no formulas: {}", error.what()),
                         "ask for one, as in ⟦measure='P=probability(x = 1)'⟧");
      }
      result_.model = model_at({});
    }
    FormulaGraphs graphs(model_at(generic_), options_.max_states);
    if (options_.approximate) choose_orders(graphs);
    const std::size_t count = graphs.model().measures.size() / (options_.approximate ? 2 : 1);
    for (std::size_t i = 0; i < count; ++i) add_measure(graphs, i);
    return std::move(result_);
  }

 private:
  [[nodiscard]] const Model& today() const { return result_.model; }

  // For an approximation, the complements of the measures follow them.
  [[nodiscard]] Model model_at(const ParameterValues& values) const {
    Settings settings = settings_;
    for (const auto& [index, value] : values) {
      settings.overrides.push_back(
          studies::with_unit(today().parameters[index], value, today().time_unit));
    }
    Model model = check(tree_, settings);
    if (states_) measure_states(model, *states_, *options_.states);
    for (std::size_t i = 0, count = model.measures.size(); options_.approximate && i < count; ++i) {
      Measure rest = model.measures[i];
      const std::optional<TermId> direct = complement_of(model, rest.value);
      rest.value =
          direct ? *direct : model.terms.make(Op::Subtract, {model.terms.literal(1), rest.value});
      model.measures.push_back(std::move(rest));
    }
    return model;
  }

  // Null for one that is too large.
  std::vector<const StateGraph*> needed_graphs(FormulaGraphs& graphs) const {
    const Model& model = graphs.model();
    std::vector<std::vector<TermId>> all;
    if (options_.states) all.push_back(stops_of(model, *options_.states));
    std::vector<TermId> roots;
    roots.reserve(model.measures.size());
    for (const Measure& measure : model.measures) roots.push_back(measure.value);
    for (const std::uint32_t i : model.terms.leaves(roots, Op::Query)) {
      if (!options_.states) all.push_back(model.queries[i].stops);
    }
    std::vector<const StateGraph*> found;
    for (const std::vector<TermId>& stops : all) {
      try {
        found.push_back(&graphs.graph(stops));
      } catch (const LimitError&) {
        found.push_back(nullptr);
      }
    }
    return found;
  }

  // How many of the needed graphs are too large, and how many there are.
  [[nodiscard]] std::pair<std::ptrdiff_t, std::ptrdiff_t> graphs_too_large(
      const ParameterValues& values) const {
    FormulaGraphs graphs(model_at(values), options_.max_states, Detail::Matrix);
    const std::vector<const StateGraph*> all = needed_graphs(graphs);
    return {std::ranges::count(all, nullptr), std::ssize(all)};
  }

  void choose_symbols() {
    const std::vector<bool> shapes = shaping_parameters(today());
    const std::vector<bool> kept = parameters_named(today(), options_.keep);
    symbols_ = options_.keep.empty() ? free_parameters(today()) : kept;
    for (std::size_t i = 0; i < shapes.size(); ++i) symbols_[i] = symbols_[i] && !shapes[i];
    const auto too_large = graphs_too_large({});
    // Such a model is refused without exploring it again and again.
    if (too_large.first > 0 && too_large.first == too_large.second) return;
    const auto is_valid = [&](const ParameterValues& values) {
      try {
        return graphs_too_large(values).first <= too_large.first;
      } catch (const Error&) {
        return false;
      }
    };
    generic_ = generic_values(today(), symbols_, 1, is_valid);
    std::vector<bool> moved(symbols_.size());
    for (const auto& [index, value] : generic_) moved[index] = true;
    other_ = generic_values(today(), moved, 2, is_valid);
    for (std::size_t i = 0; i < moved.size(); ++i) {
      const Parameter& parameter = today().parameters[i];
      // A whole number that is tied may be what makes a branch 0.
      const bool tied = symbols_[i] && !moved[i] && parameter.value == std::floor(parameter.value);
      if (!tied && !(kept[i] && shapes[i])) continue;
      symbols_[i] = false;
      result_.warnings.push_back(
          warning(parameter.span,
                  fmt::format("'{}' stands as its value, as {}", parameter.name,
                              tied ? "the model is not valid, or is too large, at values near it"
                                   : "it shapes the graph")));
    }
  }

  void choose_orders(FormulaGraphs& graphs) {
    std::vector<bool> candidates = free_parameters(today());
    for (std::size_t i = 0; i < candidates.size(); ++i)
      candidates[i] = candidates[i] || symbols_[i];
    const std::vector<bool> named = parameters_named(today(), options_.small);
    for (std::size_t i = 0; i < named.size(); ++i) {
      if (!named[i] || candidates[i]) continue;
      throw UsageError(
          fmt::format("'{}' cannot be small, as it shapes the graph or is derived from "
                      "other parameters",
                      today().parameters[i].name),
          "⟦keep⟧ makes a derived parameter a symbol");
    }
    result_.orders.assign(named.begin(), named.end());
    if (!options_.small.empty()) return;
    std::vector<const StateGraph*> all = needed_graphs(graphs);
    std::erase(all, nullptr);
    try {
      result_.orders = failure_rate_orders(graphs.model(), all, candidates);
    } catch (const TooManyKernels&) {
      return;  // each measure is then refused, with the hint to name what is small
    }
  }

  void add_measure(FormulaGraphs& graphs, std::size_t index) {
    ClosedForm found{today().measures[index]};
    const Measure& measure = graphs.model().measures[index];
    if (options_.progress) options_.progress(fmt::format("deriving {}", measure.name));
    try {
      if (!measure.unsupported.empty()) throw LimitError(measure.unsupported);
      if (options_.approximate) {
        approximate(graphs, index, found);
      } else {
        auto [formula, transform] = derive(graphs, measure.value, symbols_);
        if (transform) verify(*transform, true, index);
        try {
          if (formula && verify(*formula, false, index) && !measure.curve) {
            found.value = value_of(*formula, today());
          }
        } catch (const LimitError&) {
          if (!transform) throw;
          formula.reset();
        }
        found.formula = std::move(formula);
        found.transform = std::move(transform);
      }
    } catch (const LimitError& error) {
      Diagnostic refusal = error.diagnostics.front();
      refusal.message = fmt::format("'{}' has no formula: {}", measure.name, refusal.message);
      result_.refusals.push_back(std::move(refusal));
    }
    result_.measures.push_back(std::move(found));
  }

  // Whether the formula gives the solver's digits at the present values.
  bool verify(const Formula& formula, bool transform, std::size_t index) {
    const Agreement elsewhere =
        compare_with_solver(formula, transform, model_at(other_), index, solver_);
    if (elsewhere == Agreement::Unsolved) {
      throw LimitError("the solver gives no value to check it against");
    }
    if (elsewhere != Agreement::Agrees && elsewhere != Agreement::Cancels) {
      throw LimitError("the one that was derived does not give the solver's value",
                       "rounded coefficients may cancel; more symbols keep them exact");
    }
    const Agreement here = compare_with_solver(formula, transform, today(), index, solver_);
    if (here == Agreement::Differs) {
      throw LimitError(
          "the one for other values of the parameters does not hold at the present ones",
          "a branch that is 0 now changes where histories end; with ⟦keep⟧, a "
          "parameter that is not named stands as its value");
    }
    const bool cancels = here == Agreement::Cancels || elsewhere == Agreement::Cancels;
    if (cancels && has_rounded_numbers(formula)) {
      throw LimitError("its terms cancel, and their rounded coefficients leave too few digits",
                       "more symbols keep them exact, and ⟦approximate⟧ gives the leading term");
    }
    const std::string& name = today().measures[index].name;
    if (here == Agreement::Singular) {
      result_.warnings.push_back(warning(
          {}, fmt::format("the formula of '{}' is singular at the present values", name),
          "for equal rates, make them one symbol, as in ⟦set=L2=L1⟧; with ⟦keep⟧, a parameter "
          "that is not named stands as its value"));
    } else if (cancels) {
      result_.warnings.push_back(warning(
          {},
          fmt::format("the terms of the formula of '{}' cancel at values like the present ones",
                      name),
          "evaluate it in more digits than a double has; ⟦approximate⟧ gives the leading term"));
    }
    return here == Agreement::Agrees;
  }

  void approximate(FormulaGraphs& graphs, std::size_t index, ClosedForm& found) {
    const std::vector<Measure>& measures = graphs.model().measures;
    const std::size_t rest = index + (measures.size() / 2);
    LeadingTerm lead =
        leading_term(graphs, measures[index].value, measures[rest].value, symbols_, result_.orders);
    if (std::ranges::count(result_.orders, 0) == std::ssize(result_.orders)) {
      throw LimitError("no parameter is a failure rate far below the repair rates",
                       "name what is small with ⟦small=NAME⟧");
    }
    if (!is_asymptotic(lead, lead.of_complement ? rest : index)) {
      throw LimitError("the solver's values do not approach the leading term that was derived");
    }
    Formula& formula = found.formula.emplace(std::move(lead.formula));
    if (lead.of_complement)
      formula.root = formula.terms.make(Op::Subtract, {formula.terms.literal(1), formula.root});
    if (measures[index].curve) return;
    found.value = value_of(formula, today());
    found.exact_value = solved_value(today(), index, 0, solver_);
  }

  [[nodiscard]] bool is_asymptotic(const LeadingTerm& lead, std::size_t measure) const {
    const Model base = model_at(other_);
    const double time = base.measures[measure].curve ? typical_time(base, measure, solver_) : 0;
    const double expected = value_of(lead.formula, base, time);
    for (int power = 2; power <= 12; power += 2) {
      const double epsilon = std::pow(10.0, -power);
      ParameterValues values = other_;
      for (std::uint32_t i = 0; i < result_.orders.size(); ++i) {
        if (result_.orders[i] == 0) continue;
        values.emplace_back(i, base.parameters[i].value * std::pow(epsilon, result_.orders[i]));
      }
      try {
        const auto solved = solved_value(model_at(values), measure, time, solver_);
        const double ratio = solved.value_or(0) / (expected * std::pow(epsilon, lead.order));
        if (std::abs(ratio - 1) <= kAsymptoticError) return true;
      } catch (const InputError& error) {
        throw LimitError(fmt::format("the model is not valid for small values: {}", error.what()));
      }
    }
    return false;
  }

  const syntax::Model& tree_;
  const Settings& settings_;
  const FormulaOptions& options_;
  SolveOptions solver_;
  ClosedForms result_;
  std::vector<bool> symbols_;
  ParameterValues generic_;  // at which formulas are derived
  ParameterValues other_;    // and checked
  std::optional<StateGraph> states_;
};

}  // namespace

ClosedForms closed_forms(const syntax::Model& tree, const Settings& settings,
                         const FormulaOptions& options) {
  return Deriver(tree, settings, options).run();
}

}  // namespace sam::symbolic
