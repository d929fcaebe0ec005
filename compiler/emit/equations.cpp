#include "compiler/emit/equations.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "compiler/emit/system.hpp"
#include "compiler/emit/text.hpp"
#include "compiler/evaluate/validity.hpp"

namespace sam::emit {
namespace {

void add_definitions(System& system, Formulas& formulas) {
  std::vector<TermId> roots;
  roots.reserve(system.flows.size());
  for (const System::Flow& flow : system.flows) roots.push_back(flow.rate);
  for (const auto& [state, probability] : system.start) roots.push_back(probability);
  for (const auto& outflow : system.outflows) {
    if (outflow) roots.push_back(*outflow);
  }
  for (const std::uint32_t index : formulas.symbols_under(roots)) {
    const Symbol& symbol = formulas.symbols()[index];
    const TermId formula = formulas.definition(index);
    system.definitions.push_back({symbol, index, formula,
                                  formulas.terms()[formula].op != Op::Literal,
                                  unit_text(symbol.dimension, system.listing.model->time_unit)});
  }
}

System system_of(const Listing& listing, Formulas& formulas, const Printer& printer) {
  const StateGraph& graph = listing.graph;
  System system{listing, formulas.terms(), printer};
  system.outflows.resize(graph.size());
  for_each_edge(listing, [&](const Edge& edge) {
    system.flows.push_back({edge.source, edge.target, formulas.weight(edge),
                            joined(event_names(*listing.model, edge), ", ")});
    std::optional<TermId>& outflow = system.outflows[edge.source];
    if (!outflow) outflow = formulas.outflow_beside(edge);
  });
  for (std::size_t entry = 0; entry < graph.start.size(); ++entry) {
    system.start.emplace_back(graph.start[entry].first, formulas.start(entry));
  }
  std::ranges::sort(system.start);
  for (StateId state = 0; state < graph.size(); ++state) {
    (listing.failure[state] ? system.failed : system.working).push_back(state);
  }
  add_definitions(system, formulas);
  return system;
}

void require_valid_rates(const Listing& listing, double horizon) {
  std::set<TermId> seen;
  for (const Move& move : listing.graph.moves) {
    if (!move.profile || !seen.insert(*move.profile).second) continue;
    Validity validity(listing.graph.terms, *move.profile, Validity::Need::Rate);
    if (const auto time = validity.invalid_time(0, horizon)) {
      const Rule& rule = listing.model->rules[move.rule];
      throw InputError(invalid_rate(rule, *time, move.weight * validity.value(*time)));
    }
  }
}

void add_pieces(System& system, const EquationOptions& options) {
  const std::vector<Rule>& rules = system.listing.model->rules;
  const auto in_time = std::ranges::find_if(rules, &Rule::reads_time);
  if (in_time == rules.end() || options.times.empty()) return;
  const double horizon = std::ranges::max(options.times);
  require_valid_rates(system.listing, horizon);
  std::set<TermId> rates;
  for (const System::Flow& flow : system.flows) {
    if (!system.terms[flow.rate].constant) rates.insert(flow.rate);
  }
  system.pieces = options.cut(system.terms, std::vector(rates.begin(), rates.end()), horizon);
  if (system.pieces.empty() && options.warn) {
    options.warn(warning(in_time->span, "the program may step over a short burst of a rate in t",
                         "the rates change too often to list; ask for earlier times, or check "
                         "the results against 'samc solve'"));
  }
}

}  // namespace

std::string System::describe(StateId state) const {
  const std::string mode = failure_text(listing, state);
  if (mode.empty() || listing.stops_at_failure) return state_text(listing, state);
  return state_text(listing, state) + (mode == "failure" ? ", failed" : ", failed: " + mode);
}

void require_equations(const Model& model) {
  for (const Rule& rule : model.rules) {
    if (rule.timing == TimingKind::Rate || rule.timing == TimingKind::Immediate) continue;
    throw LimitError(
        rule.span,
        fmt::format("the model has no Kolmogorov–Chapman equations, as '{}' has a clock",
                    rule.name),
        "'⟦graph()⟧' shows its states; '⟦solve()⟧' gives its measures; '⟦simulate()⟧' estimates "
        "them");
  }
}

std::string to_equations(const Listing& listing, const EquationOptions& options) {
  require_equations(*listing.model);
  const bool program = options.notation == Notation::Python || options.notation == Notation::Matlab;
  Formulas formulas(listing, options.numbers);
  const Printer printer(formulas, options.notation, program ? 0 : 14);
  System system = system_of(listing, formulas, printer);
  for (System::Definition& each : system.definitions) {
    const Symbol& symbol = each.symbol;
    if (options.typed_units)
      each.unit = options.typed_units->after_value(symbol.name, symbol.dimension, symbol.value);
  }
  if (program) add_pieces(system, options);
  if (options.notation == Notation::Python) return python_program(system, options.times);
  if (options.notation == Notation::Matlab) return matlab_program(system, options.times);
  if (options.notation == Notation::MathMl) return mathml_equations(system);
  return options.notation == Notation::Latex ? latex_equations(system) : text_equations(system);
}

}  // namespace sam::emit
