#include "compiler/split/term_diagram.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <list>
#include <map>
#include <utility>

#include "compiler/check/arithmetic.hpp"
#include "compiler/split/groups.hpp"
#include "compiler/split/partial_sums.hpp"

namespace sam::split {
namespace {

constexpr std::size_t kFirstWork = 4'000'000;
constexpr std::size_t kMostAddends = 200'000;

// Lists the variables as a depth-first walk meets them. That keeps each module, which is a term
// that shares no variable with the rest, together. With `interleave`, a new variable goes straight
// after the one met last, even if that was placed long before (Fujii, Ootomo and Hori, 1993).
class VariableOrder {
 public:
  VariableOrder(const Terms& terms, std::span<const TermId> roots, const Atoms& atoms,
                bool interleave)
      : terms_(terms), atoms_(atoms), interleave_(interleave) {
    for (const TermId root : roots) visit(root);
  }

  [[nodiscard]] std::vector<Variable> variables() const { return {order_.begin(), order_.end()}; }

 private:
  using Place = std::list<Variable>::iterator;

  void visit(TermId id) {
    id = settled(terms_, id);
    if (terms_[id].constant) return;
    if (const auto seen = last_in_term_.find(id); seen != last_in_term_.end()) {
      last_ = seen->second;
      return;
    }
    if (const auto atom = atoms_.find(id); atom == atoms_.end()) {
      for (const TermId operand : terms_[id].operands) visit(operand);
    } else if (const Variable variable = atom->second.variable; variable != Diagram::kNoVariable) {
      const auto [place, added] = places_.try_emplace(variable);
      const bool inside = interleave_ && last_ != order_.end();
      if (added) place->second = order_.insert(inside ? std::next(last_) : order_.end(), variable);
      last_ = place->second;
    }
    last_in_term_[id] = last_;
  }

  const Terms& terms_;
  const Atoms& atoms_;
  bool interleave_;
  std::list<Variable> order_;
  Place last_ = order_.end();
  std::unordered_map<Variable, Place> places_;
  std::unordered_map<TermId, Place> last_in_term_;
};

bool is_comparison(Op op) { return op >= Op::Equal && op <= Op::GreaterEqual; }

// It recurses over the terms only, whose depth is limited.
class TermCompiler {
 public:
  // `levels` gives each variable's place in the diagram.
  TermCompiler(const Terms& terms, const Atoms& atoms, std::span<const Variable> levels,
               Diagram& diagram)
      : terms_(terms), atoms_(atoms), levels_(levels), diagram_(diagram), select_(diagram) {}

  NodeId of(TermId id) {
    id = settled(terms_, id);
    if (terms_[id].constant) return diagram_.constant(terms_[id].value);
    if (const auto known = known_.find(id); known != known_.end()) return known->second;
    const auto atom = atoms_.find(id);
    const NodeId node = atom != atoms_.end() ? of_atom(atom->second) : of_operator(id);
    return known_[id] = node;
  }

 private:
  // A sum under operators that each keep or reverse the order of their one changing operand.
  struct MonotoneOfSum {
    TermId sum = 0;
    std::vector<TermId> around;  // the innermost first
  };

  [[gnu::noinline]] NodeId of_atom(const Atom& atom) {
    std::vector<NodeId> children;
    children.reserve(atom.values.size());
    for (const auto& value : atom.values) {
      children.push_back(value ? diagram_.constant(*value) : Diagram::kFault);
    }
    if (atom.variable == Diagram::kNoVariable) return children.front();
    return diagram_.node(levels_[atom.variable], children);
  }

  NodeId of_operator(TermId id) {
    const Term& term = terms_[id];
    if (term.op == Op::Add) return of_sum({id}, -INFINITY, INFINITY);
    if (is_comparison(term.op)) return of_comparison(term);
    std::vector<NodeId> operands;
    operands.reserve(term.operands.size());
    for (const TermId operand : term.operands) operands.push_back(of(operand));
    return combine(term.op, std::move(operands));
  }

  [[gnu::noinline]] NodeId combine(Op op, std::vector<NodeId> operands) {
    if (op == Op::If || op == Op::Select || op == Op::Checked) return choose(op, operands);
    if (operands.size() == 1) return unary(op, operands[0]);
    if (op != Op::And && op != Op::Or && op != Op::Min && op != Op::Max) {
      NodeId result = operands[0];
      for (std::size_t i = 1; i < operands.size(); ++i) result = binary(op)(result, operands[i]);
      return result;
    }
    // From the last variable upwards, each operand costs only its own size.
    if (std::ranges::none_of(operands, [&](NodeId id) { return diagram_.may_fault(id); })) {
      sort_by_variable(operands);
    }
    NodeId result = operands.back();
    for (std::size_t i = operands.size() - 1; i-- > 0;) result = binary(op)(operands[i], result);
    return result;
  }

  void sort_by_variable(std::vector<NodeId>& nodes) const {
    std::ranges::stable_sort(nodes, {}, [&](NodeId id) { return diagram_.variable(id); });
  }

  NodeId unary(Op op, NodeId operand) {
    return replace_terminals(diagram_, operand, [&](NodeId id) {
      return id == Diagram::kFault ? id
                                   : diagram_.constant(compute(op, std::array{diagram_.value(id)}));
    });
  }

  Apply& binary(Op op) {
    const auto shortcut = [op, &diagram = diagram_](NodeId a, NodeId b) -> std::optional<NodeId> {
      if (a == Diagram::kFault) return a;
      if (op == Op::And || op == Op::Or) {
        const NodeId deciding = op == Op::And ? Diagram::kFalse : Diagram::kTrue;
        if (diagram.is_terminal(a)) return a == deciding ? a : b;
        if (a == b || (b <= Diagram::kTrue && b != deciding)) return a;
        if (b == deciding && !diagram.may_fault(a)) return b;
      }
      if (op == Op::Multiply && a <= Diagram::kTrue) return a == Diagram::kFalse ? a : b;
      if (!diagram.is_terminal(a) || !diagram.is_terminal(b)) return std::nullopt;
      if (b == Diagram::kFault) return b;
      return diagram.constant(compute(op, std::array{diagram.value(a), diagram.value(b)}));
    };
    return operations_.try_emplace(op, diagram_, shortcut).first->second;
  }

  NodeId choose(Op op, std::vector<NodeId>& operands) {
    if (op == Op::Checked) {
      const NodeId value = replace_terminals(diagram_, operands[0], [&](NodeId id) {
        return std::isnan(diagram_.value(id)) ? Diagram::kFault : id;
      });
      operands = {operands[1], value, Diagram::kFault};
    }
    return select_(operands[0], diagram_.terminals_under(operands[0]), [&](NodeId id) {
      if (id == Diagram::kFault) return id;
      const double index = diagram_.value(id);
      return operands[op == Op::Select ? 1 + static_cast<std::size_t>(index) : index != 0 ? 1 : 2];
    });
  }

  [[nodiscard]] std::optional<MonotoneOfSum> as_monotone_of_sum(TermId id) const {
    MonotoneOfSum found;
    for (id = settled(terms_, id); !terms_[id].constant && !atoms_.contains(id);) {
      const Term& term = terms_[id];
      std::vector<TermId> changing;
      for (const TermId operand : term.operands) {
        const Term& own = terms_[operand];
        if (!own.constant || !std::isfinite(own.value) || own.value == 0)
          changing.push_back(operand);
      }
      const bool adds = term.op == Op::Add || term.op == Op::Subtract;
      if (adds && changing.size() > 1) {
        found.sum = id;
        std::ranges::reverse(found.around);
        return found;
      }
      const bool monotone = adds || term.op == Op::Multiply || term.op == Op::Negate ||
                            term.op == Op::Floor || term.op == Op::Ceil || term.op == Op::Divide;
      if (!monotone || changing.size() != 1) break;
      if (term.op == Op::Divide && changing[0] != term.operands[0]) break;
      found.around.push_back(id);
      id = settled(terms_, changing[0]);
    }
    return std::nullopt;
  }

  // A sum need only be exact within the range of what it is compared with.
  [[gnu::noinline]] NodeId of_comparison(const Term& term) {
    const std::array sums{as_monotone_of_sum(term.operands[0]),
                          as_monotone_of_sum(term.operands[1])};
    const auto length = [&](std::size_t i) {
      return sums[i] ? terms_[sums[i]->sum].operands.size() : 0;
    };
    const std::size_t side = length(0) >= length(1) ? 0 : 1;
    std::array<NodeId, 2> operands{};
    operands[1 - side] = of(term.operands[1 - side]);
    double low = INFINITY;
    double high = -INFINITY;
    for (const NodeId id : diagram_.terminals_under(operands[1 - side])) {
      low = std::min(low, diagram_.value(id));
      high = std::max(high, diagram_.value(id));
    }
    operands[side] = sums[side] ? of_sum(*sums[side], low, high) : of(term.operands[side]);
    return binary(term.op)(operands[0], operands[1]);
  }

  [[nodiscard]] double value_around(const MonotoneOfSum& shape, double value) const {
    std::vector<double> operands;
    for (const TermId id : shape.around) {
      operands.clear();
      for (const TermId operand : terms_[id].operands) {
        operands.push_back(terms_[operand].constant ? terms_[operand].value : value);
      }
      value = compute(terms_[id].op, operands);
    }
    return value;
  }

  // The addends of a sum or a difference; with `nested`, those of sums within it too.
  std::vector<NodeId> addends_of(TermId sum, bool nested) {
    std::vector<NodeId> addends;
    std::vector<std::pair<TermId, bool>> waiting = {{sum, false}};
    for (std::size_t opened = 0; !waiting.empty();) {
      const auto [id, negated] = waiting.back();
      waiting.pop_back();
      const Term& term = terms_[id];
      const bool adds = term.op == Op::Add || term.op == Op::Subtract;
      if (id != sum &&
          !(nested && adds && !term.constant && !atoms_.contains(id) && opened < kMostAddends)) {
        addends.push_back(negated ? unary(Op::Negate, of(id)) : of(id));
        continue;
      }
      opened += term.operands.size();
      for (std::size_t i = term.operands.size(); i-- > 0;) {
        waiting.emplace_back(term.operands[i], negated != (term.op == Op::Subtract && i == 1));
      }
    }
    return addends;
  }

  // Values under `low` may come out as −∞, and values over `high` as ∞.
  [[gnu::noinline]] NodeId of_sum(const MonotoneOfSum& shape, double low, double high) {
    std::vector<NodeId> addends = addends_of(shape.sum, true);
    if (adds_exactly(diagram_, addends)) {
      sort_by_variable(addends);
    } else {
      addends = addends_of(shape.sum, false);
    }
    return sum_of(diagram_, select_, addends,
                  [&](double least, double most) -> std::optional<double> {
                    const double a = value_around(shape, least);
                    const double b = value_around(shape, most);
                    if (a < low && b < low) return -INFINITY;
                    if (a > high && b > high) return INFINITY;
                    return least == most ? std::optional(a) : std::nullopt;
                  });
  }

  const Terms& terms_;
  const Atoms& atoms_;
  std::span<const Variable> levels_;
  Diagram& diagram_;
  Selector select_;
  std::map<Op, Apply> operations_;
  std::unordered_map<TermId, NodeId> known_;
};

Minimal diagram_in_order(const Terms& terms, std::span<const TermId> roots, const Atoms& atoms,
                         std::span<const Class> classes, const std::vector<Variable>& order,
                         std::size_t most_work) {
  std::vector<Variable> levels(classes.size());
  std::vector<Class> counts;
  for (const Variable variable : order) {
    levels[variable] = static_cast<Variable>(counts.size());
    counts.push_back(classes[variable]);
  }
  Diagram diagram(counts, most_work);
  std::vector<NodeId> nodes;
  {
    TermCompiler compiler(terms, atoms, levels, diagram);
    for (const TermId root : roots) nodes.push_back(compiler.of(root));
  }
  Minimal result = minimal(diagram, nodes);
  for (Variable& origin : result.origins) origin = order[origin];
  return result;
}

}  // namespace

Minimal diagram_of(const Terms& terms, std::span<const TermId> roots, const Atoms& atoms,
                   std::span<const Class> classes) {
  std::vector<std::vector<Variable>> orders;
  for (const bool interleave : {false, true}) {
    orders.push_back(VariableOrder(terms, roots, atoms, interleave).variables());
  }
  if (orders[0] == orders[1]) orders.pop_back();
  // Either order can be exponentially worse than the other, so they take turns with growing work.
  std::size_t work = orders.size() == 1 ? Diagram::kMostWork : kFirstWork;
  for (;; work = std::min(8 * work, Diagram::kMostWork)) {
    for (const std::vector<Variable>& order : orders) {
      try {
        return diagram_in_order(terms, roots, atoms, classes, order, work);
      } catch (const DiagramTooLarge&) {
        if (work == Diagram::kMostWork && &order == &orders.back()) throw;
      }
    }
  }
}

}  // namespace sam::split
