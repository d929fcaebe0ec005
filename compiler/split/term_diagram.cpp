#include "compiler/split/term_diagram.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <deque>
#include <map>
#include <memory>
#include <utility>

#include "compiler/check/arithmetic.hpp"
#include "compiler/split/groups.hpp"
#include "compiler/split/partial_sums.hpp"
#include "compiler/split/preprocessing.hpp"
#include "compiler/split/term_graph.hpp"
#include "compiler/split/variable_order.hpp"

namespace sam::split {
namespace {

constexpr std::size_t kMostAddends = 200'000;
// The work that is allowed before any preprocessing: a fixed amount, and more for each atom.
constexpr std::size_t kFirstWork = 100'000;
constexpr std::size_t kFirstWorkForAtom = 100;
// The preprocessed terms nearly always win, so they get this many times the work of the others.
constexpr std::size_t kLead = 16;
constexpr std::size_t kMostLeaderWork = 500'000'000;  // about 2 GB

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

  void forget_results() { operations_.clear(); }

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

  // count(…) >= k needs no choice among sums. With V(i, j) for "j or more of the conditions from
  // the i-th on hold", V(i, j) = V(i + 1, j) or (condition i and V(i + 1, j − 1)).
  std::optional<NodeId> of_vote(const Term& term) {
    const Term& count = terms_[term.operands[0]];
    const Term& bound = terms_[term.operands[1]];
    const auto n = static_cast<double>(count.operands.size());
    if (term.op != Op::GreaterEqual || !is_count(terms_, count) || count.constant ||
        atoms_.contains(term.operands[0]) || !bound.constant ||
        !(bound.value > 0 && bound.value <= n)) {
      return std::nullopt;
    }
    std::vector<NodeId> conditions;
    conditions.reserve(count.operands.size());
    for (const TermId operand : count.operands) conditions.push_back(of(operand));
    // Single variables cost a node for each partial sum anyway.
    const auto is_single = [&](NodeId id) {
      return diagram_.variable(id) >= diagram_.last_variable(id);
    };
    if (std::ranges::all_of(conditions, is_single) ||
        std::ranges::any_of(conditions, [&](NodeId id) { return diagram_.may_fault(id); })) {
      return std::nullopt;
    }
    sort_by_variable(conditions);
    const auto k = static_cast<std::size_t>(std::ceil(bound.value));
    std::vector<NodeId> votes(k + 1, Diagram::kFalse);
    votes[0] = Diagram::kTrue;
    for (std::size_t i = conditions.size(); i-- > 0;) {
      for (std::size_t j = std::min(k, conditions.size() - i); j > 0 && j + i >= k; --j) {
        votes[j] = binary(Op::Or)(binary(Op::And)(conditions[i], votes[j - 1]), votes[j]);
      }
    }
    return votes[k];
  }

  // A sum need only be exact within the range of what it is compared with.
  [[gnu::noinline]] NodeId of_comparison(const Term& term) {
    if (const std::optional<NodeId> vote = of_vote(term)) return *vote;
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

// The building of a diagram in one order, which can stop and go on.
class Attempt {
 public:
  Attempt(const Terms& terms, std::span<const TermId> roots, const Atoms& atoms,
          std::span<const Class> classes, std::vector<Variable> order,
          std::size_t most_work = Diagram::kMostWork)
      : roots_(roots),
        most_work_(most_work),
        order_(std::move(order)),
        levels_(classes.size()),
        diagram_(in_order(classes)),
        compiler_(terms, atoms, levels_, diagram_) {}

  [[nodiscard]] const std::vector<Variable>& order() const { return order_; }
  [[nodiscard]] bool is_exhausted() const { return allowed_ == most_work_; }

  // Goes on until it is done, or has done that much work in all.
  std::optional<Minimal> run(std::size_t work) {
    work = std::clamp(work, allowed_, most_work_);
    diagram_.allow(work - std::exchange(allowed_, work));
    std::vector<NodeId> nodes;
    try {
      for (const TermId root : roots_) nodes.push_back(compiler_.of(root));
    } catch (const DiagramTooLarge&) {
      return std::nullopt;
    }
    compiler_.forget_results();
    Minimal result = minimal(diagram_, nodes);
    for (Variable& origin : result.origins) origin = order_[origin];
    return result;
  }

 private:
  std::vector<Class> in_order(std::span<const Class> classes) {
    std::vector<Class> counts;
    for (const Variable variable : order_) {
      levels_[variable] = static_cast<Variable>(counts.size());
      counts.push_back(classes[variable]);
    }
    return counts;
  }

  std::span<const TermId> roots_;
  std::size_t most_work_;
  std::vector<Variable> order_;
  std::vector<Variable> levels_;
  Diagram diagram_;
  TermCompiler compiler_;
  std::size_t allowed_ = 0;
};

// Preprocessed terms, in which each module stands as one variable until the end.
class ModularAttempt {
 public:
  ModularAttempt(Terms& terms, std::span<const TermId> roots, const Atoms& atoms,
                 std::span<const Class> classes)
      : roots_(preprocessed(terms, roots, atoms)),
        atoms_(atoms),
        classes_(classes.begin(), classes.end()),
        first_module_(static_cast<Variable>(classes.size())) {
    const std::vector<TermId> found = simple_modules(terms, roots_, atoms);
    std::optional<Minimal> built =
        Attempt(terms, found, atoms, classes,
                variable_order(terms, found, atoms, Heuristic::AsWritten))
            .run(Diagram::kMostWork);
    if (!built) throw DiagramTooLarge{};
    modules_ = std::move(*built);
    for (std::size_t i = 0; i < found.size(); ++i) {
      const NodeId root = modules_.roots[i];
      atoms_[found[i]] = modules_.diagram.is_terminal(root)
                             ? Atom{Diagram::kNoVariable, {modules_.diagram.value(root)}}
                             : Atom{static_cast<Variable>(classes_.size()), {0, 1}};
      classes_.push_back(2);
    }
    outer = std::make_unique<Attempt>(terms, roots_, atoms_, classes_,
                                      variable_order(terms, roots_, atoms_, Heuristic::Weights),
                                      kMostLeaderWork);
  }

  [[nodiscard]] Minimal expanded(const Minimal& built) const {
    return with_modules(built, first_module_, modules_);
  }

  std::unique_ptr<Attempt> outer;

 private:
  std::vector<TermId> roots_;
  Atoms atoms_;
  std::vector<Class> classes_;
  Variable first_module_;
  Minimal modules_;
};

}  // namespace

Minimal diagram_of(Terms& terms, std::span<const TermId> roots, const Atoms& atoms,
                   std::span<const Class> classes) {
  std::deque<std::unique_ptr<Attempt>> attempts;
  const auto add = [&](std::vector<Variable> order) {
    attempts.push_back(std::make_unique<Attempt>(terms, roots, atoms, classes, std::move(order)));
  };
  add(variable_order(terms, roots, atoms, Heuristic::AsWritten));
  std::size_t work = kFirstWork + (kFirstWorkForAtom * atoms.size());
  if (std::optional<Minimal> built = attempts[0]->run(work)) return std::move(*built);

  std::vector<Variable> interleaved = variable_order(terms, roots, atoms, Heuristic::Interleaved);
  if (interleaved != attempts[0]->order()) add(std::move(interleaved));
  std::optional<ModularAttempt> modular;
  if (is_logical(terms, roots, atoms)) {
    attempts.push_front(std::move(modular.emplace(terms, roots, atoms, classes).outer));
  }
  // Any order can be exponentially worse than another, so they take turns with growing work.
  const Attempt* leader = modular ? attempts[0].get() : nullptr;
  for (; !attempts.empty(); work *= 2) {
    for (const auto& attempt : attempts) {
      const bool leads = attempt.get() == leader;
      std::optional<Minimal> built = attempt->run(attempts.size() == 1 ? SIZE_MAX
                                                  : leads              ? kLead * work
                                                                       : work);
      if (!built) continue;
      attempts.clear();
      return leads ? modular->expanded(*built) : std::move(*built);
    }
    std::erase_if(attempts, [](const auto& attempt) { return attempt->is_exhausted(); });
  }
  throw DiagramTooLarge{};
}

}  // namespace sam::split
