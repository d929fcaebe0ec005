#include "compiler/split/variable_order.hpp"

#include <algorithm>
#include <functional>
#include <iterator>
#include <list>
#include <ranges>
#include <unordered_map>

#include "compiler/split/term_graph.hpp"

namespace sam::split {
namespace {

class DepthFirstOrder {
 public:
  DepthFirstOrder(const TermGraph& graph, const Atoms& atoms, Heuristic heuristic)
      : graph_(graph), atoms_(atoms), heuristic_(heuristic) {
    if (heuristic == Heuristic::Weights) assign_weights();
    for (const TermId root : graph.roots()) visit(root);
  }

  [[nodiscard]] std::vector<Variable> variables() const { return {order_.begin(), order_.end()}; }

 private:
  using Place = std::list<Variable>::iterator;

  void assign_weights() {
    for (const TermId root : graph_.roots()) weights_[root] = 1;
    for (const TermId id : std::views::reverse(graph_.terms())) {
      const std::vector<TermId>& operands = graph_[id].operands;
      for (const TermId operand : operands) {
        weights_[operand] += weights_[id] / static_cast<double>(operands.size());
      }
    }
  }

  void visit(TermId id) {
    const auto atom = atoms_.find(id);
    std::vector<TermId> operands = graph_[id].operands;
    if (atom == atoms_.end() && operands.empty()) return;
    if (const auto seen = last_in_term_.find(id); seen != last_in_term_.end()) {
      last_ = seen->second;
      return;
    }
    if (heuristic_ == Heuristic::Weights) {
      std::ranges::stable_sort(operands, std::greater(), [&](TermId x) { return weights_[x]; });
    }
    for (const TermId operand : operands) visit(operand);
    if (atom != atoms_.end() && atom->second.variable != Diagram::kNoVariable) {
      const Variable variable = atom->second.variable;
      const auto [place, added] = places_.try_emplace(variable);
      const bool inside = heuristic_ == Heuristic::Interleaved && last_ != order_.end();
      if (added) place->second = order_.insert(inside ? std::next(last_) : order_.end(), variable);
      last_ = place->second;
    }
    last_in_term_[id] = last_;
  }

  const TermGraph& graph_;
  const Atoms& atoms_;
  Heuristic heuristic_;
  std::unordered_map<TermId, double> weights_;
  std::list<Variable> order_;
  Place last_ = order_.end();
  std::unordered_map<Variable, Place> places_;
  std::unordered_map<TermId, Place> last_in_term_;
};

}  // namespace

std::vector<Variable> variable_order(const Terms& terms, std::span<const TermId> roots,
                                     const Atoms& atoms, Heuristic heuristic) {
  const TermGraph graph(terms, roots, atoms);
  return DepthFirstOrder(graph, atoms, heuristic).variables();
}

}  // namespace sam::split
