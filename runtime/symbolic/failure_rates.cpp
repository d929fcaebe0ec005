#include "runtime/symbolic/failure_rates.hpp"

#include <algorithm>
#include <cmath>
#include <set>
#include <tuple>

#include "compiler/check/dependencies.hpp"
#include "runtime/process/delay.hpp"

namespace sam::symbolic {
namespace {

constexpr double kAboutAsSlow = 100;

struct RateParameter {
  int order = 1;
  double rate = 0;  // its value, or 1 over a time
  bool at_start = false;
  bool leads_back = false;
};

// The fewest parameters that take a rate to 0 with them: the L of (1 − beta) · L. Those whose units
// make them rates or times are tried first, and then the smallest.
std::map<std::uint32_t, RateParameter> scales_of(const Model& model, const Terms& terms, TermId id,
                                                 const std::vector<bool>& candidates) {
  std::vector<TermId> roots;
  std::vector<bool> symbols(candidates.size());
  for (const std::uint32_t i : terms.leaves({&id, 1}, Op::Parameter)) {
    symbols[i] = true;
    roots.push_back(model.parameters[i].definition);
  }
  const std::vector<bool> under = parameters_under(model, roots);
  for (std::size_t i = 0; i < symbols.size(); ++i)
    symbols[i] = candidates[i] && (symbols[i] || under[i]);
  Algebra algebra(model, {.symbols = symbols, .kernels = 32});
  Rational rate = algebra.from_term(terms, id);

  std::vector<std::tuple<bool, double, std::uint32_t, int>> ranked;
  for (std::uint32_t i = 0; i < symbols.size(); ++i) {
    if (!symbols[i] || !rate.reads(algebra.variable_of(i))) continue;
    const int dimension = model.parameters[i].dimension.value_or(0);
    const bool time =
        dimension == 0 ? !rate.numerator().reads(algebra.variable_of(i)) : dimension > 0;
    const int order = time ? -1 : 1;
    ranked.emplace_back(dimension == 0, std::pow(model.parameters[i].value, order), i, order);
  }
  std::ranges::sort(ranked);
  std::map<std::uint32_t, RateParameter> scales;
  for (const auto& [plain, size, index, order] : ranked) {
    const Variable x = algebra.variable_of(index);
    rate = rate.at(x, algebra.variable(x) * algebra.variable(kEpsilon).power(order));
    scales[index] = {order, size};
    if (rate.order(kEpsilon) > 0) return scales;
  }
  return {};
}

// States are numbered breadth-first, and moves are listed by their source.
std::vector<std::size_t> distances_from_start(const StateGraph& graph) {
  std::vector<std::size_t> distances(graph.size(), graph.size());
  for (const auto& [state, probability] : graph.start) distances[state] = 0;
  for (const Move& move : graph.moves) {
    if (move.target >= graph.unmerged()) continue;
    distances[move.target] = std::min(distances[move.target], distances[move.source] + 1);
  }
  return distances;
}

}  // namespace

std::vector<int> failure_rate_orders(const Model& model,
                                     const std::vector<const StateGraph*>& graphs,
                                     const std::vector<bool>& candidates) {
  std::map<std::uint32_t, RateParameter> found;
  double slowest_repair = INFINITY;
  for (const StateGraph* graph : graphs) {
    Terms terms = graph->terms;
    const std::vector<std::size_t> distances = distances_from_start(*graph);
    std::set<std::tuple<TermId, bool, bool>> seen;
    for (const Move& move : graph->moves) {
      const Rule& rule = model.rules[move.rule];
      const bool back = distances[move.target] < distances[move.source];
      if (rule.timing == TimingKind::After && back) {
        slowest_repair = std::min(slowest_repair, 1 / process::delay_of(model, rule).mean());
      }
      if (rule.timing != TimingKind::Rate || move.profile || move.target == move.source) continue;
      const TermId rate =
          in_state(terms, rule.rate, graph->layout, graph->vector(move.source).data());
      if (!seen.emplace(rate, distances[move.source] == 0, back).second) continue;
      for (const auto& [index, scale] : scales_of(model, terms, rate, candidates)) {
        RateParameter& known = found.emplace(index, scale).first->second;
        known.at_start = known.at_start || distances[move.source] == 0;
        known.leads_back = known.leads_back || back;
      }
    }
  }
  for (const auto& [index, each] : found) {
    if (each.leads_back && !each.at_start) slowest_repair = std::min(slowest_repair, each.rate);
  }
  double fastest_failure = 0;
  for (const auto& [index, each] : found) {
    if (each.at_start && each.rate < slowest_repair)
      fastest_failure = std::max(fastest_failure, each.rate);
  }
  const double limit = std::isinf(slowest_repair) ? kAboutAsSlow * fastest_failure
                                                  : std::sqrt(fastest_failure * slowest_repair);
  std::vector<int> orders(candidates.size());
  for (const auto& [index, each] : found) orders[index] = each.rate <= limit ? each.order : 0;
  return orders;
}

}  // namespace sam::symbolic
