#include "compiler/split/preprocessing.hpp"

#include <algorithm>
#include <cstddef>
#include <functional>
#include <map>
#include <optional>
#include <ranges>
#include <unordered_map>
#include <unordered_set>
#include <utility>

#include "compiler/split/term_graph.hpp"
#include "grammar/diagnostic.hpp"

namespace sam::split {
namespace {

constexpr int kRounds = 2;
// These keep the passes linear.
constexpr std::size_t kMostKnownValues = 100;
constexpr int kMostNestedFactors = 4;

using Operands = std::vector<TermId>;

Op dual(Op op) { return op == Op::And ? Op::Or : Op::And; }

// The terms under which nothing is used twice or by anything else. Constants do not count.
std::unordered_set<TermId> read_once(const Terms& terms, const TermGraph& graph,
                                     const Atoms& atoms) {
  std::unordered_map<Variable, int> readers;
  for (const TermId id : graph.terms()) {
    if (atoms.contains(id)) ++readers[atoms.at(id).variable];
  }
  std::unordered_set<TermId> found;
  const auto is_own = [&](TermId id) {
    return terms[id].constant || (found.contains(id) && !graph.is_shared(id));
  };
  for (const TermId id : graph.terms()) {
    if (atoms.contains(id)
            ? readers[atoms.at(id).variable] == 1
            : !terms[id].constant && std::ranges::all_of(graph[id].operands, is_own)) {
      found.insert(id);
    }
  }
  return found;
}

class Preprocessor {
 public:
  Preprocessor(Terms& terms, std::span<const TermId> roots, const Atoms& atoms)
      : terms_(terms), atoms_(atoms), graph_(terms, roots, atoms) {}

  std::vector<TermId> run() {
    for (int round = 0; round < kRounds; ++round) {
      if (round > 0) factor();
      coalesce();
      propagate();
      coalesce();
      merge();
      merge();
    }
    return graph_.roots();
  }

 private:
  using Known = std::map<TermId, bool>;

  [[nodiscard]] bool is(TermId id, Op op) const {
    return terms_[id].op == op && !terms_[id].constant && !atoms_.contains(id);
  }
  [[nodiscard]] bool is_gate(TermId id) const { return is(id, Op::And) || is(id, Op::Or); }

  // Gates with the same operands are one, whatever their order.
  TermId gate(Op op, Operands operands) {
    std::unordered_set<TermId> seen;
    std::erase_if(operands, [&](TermId id) { return !seen.insert(id).second; });
    Operands key = operands;
    std::ranges::sort(key);
    const auto [place, added] = gates_.try_emplace({op, std::move(key)});
    if (added) place->second = terms_.make(op, std::move(operands));
    return place->second;
  }

  Operands images_of(Operands operands) {
    for (TermId& id : operands) id = images_.at(id);
    return operands;
  }

  // One pass, from the atoms up. `of_gate` gives what becomes of an `and` or an `or`.
  void rewrite(const std::function<TermId(TermId, Op)>& of_gate) {
    images_.clear();
    for (const TermId id : graph_.terms()) {
      const Op op = terms_[id].op;
      if (terms_[id].constant && terms_[id].type == Type::Condition) {
        images_[id] = terms_.condition(terms_[id].value != 0);
      } else if (graph_[id].operands.empty()) {
        images_[id] = id;
      } else if (op == Op::Not && atoms_.contains(images_.at(graph_[id].operands[0]))) {
        // A double negation would be dropped, and leave what lies inside the atom.
        images_[id] =
            terms_.make(Op::Equal, {images_.at(graph_[id].operands[0]), terms_.condition(false)});
      } else {
        images_[id] =
            is_gate(id) ? of_gate(id, op) : terms_.make(op, images_of(graph_[id].operands));
      }
    }
    graph_ = TermGraph(terms_, images_of(graph_.roots()), atoms_);
  }

  void coalesce() {
    rewrite([&](TermId id, Op op) {
      const auto is_absorbed = [&](TermId own) {
        const TermId parent = graph_[own].parents[0];
        return is(own, op) && !graph_.is_shared(own) && parent != own && is(parent, op);
      };
      if (is_absorbed(id)) return id;
      Operands operands;
      for (Operands waiting = {id}; !waiting.empty();) {
        const TermId next = waiting.back();
        waiting.pop_back();
        if (next == id || is_absorbed(next)) {
          waiting.insert(waiting.end(), graph_[next].operands.rbegin(),
                         graph_[next].operands.rend());
        } else {
          operands.push_back(next);
        }
      }
      return gate(op, images_of(std::move(operands)));
    });
  }

  // An operand of an `or` matters only while those before it are false, and dually for an `and`.
  // Within a term, all that its parents agree on is known.
  std::unordered_map<TermId, Known> known_values() {
    std::unordered_map<TermId, Known> known;
    for (const TermId root : graph_.roots()) known[root];
    for (const TermId id : std::views::reverse(graph_.terms())) {
      Operands operands = graph_[id].operands;
      if (operands.empty()) continue;
      std::ranges::sort(operands, {}, [&](TermId x) { return std::pair(!atoms_.contains(x), x); });
      Known so_far = known.at(id);
      const auto learn = [&](TermId term, bool value) {
        if (graph_.is_shared(term) && so_far.size() < kMostKnownValues) so_far.emplace(term, value);
      };
      for (const TermId operand : operands) {
        if (!graph_[operand].operands.empty()) {
          std::erase_if(known.try_emplace(operand, so_far).first->second, [&](const auto& entry) {
            const auto same = so_far.find(entry.first);
            return same == so_far.end() || same->second != entry.second;
          });
        }
        if (!is_gate(id)) continue;
        learn(operand, is(id, Op::And));
        if (is(operand, Op::Not)) learn(graph_[operand].operands[0], is(id, Op::Or));
      }
    }
    return known;
  }

  void propagate() {
    const std::unordered_map<TermId, Known> known = known_values();
    rewrite([&](TermId id, Op op) {
      const Known& own = known.at(id);
      Operands operands = graph_[id].operands;
      for (TermId& operand : operands) {
        const auto value = own.find(operand);
        operand = value == own.end() ? images_.at(operand) : terms_.condition(value->second);
      }
      return gate(op, std::move(operands));
    });
  }

  // Each operand goes with the others that have its commonest factor.
  TermId factored(Op op, const Operands& operands, int depth) {
    std::vector<Operands> factors;
    std::unordered_map<TermId, int> counts;
    for (const TermId id : operands) {
      factors.push_back(is(id, dual(op)) ? terms_[id].operands : Operands{id});
      for (const TermId each : factors.back()) ++counts[each];
    }
    std::vector<std::vector<std::size_t>> brackets;
    std::unordered_map<TermId, std::size_t> places;
    for (std::size_t i = 0; i < operands.size(); ++i) {
      const TermId commonest =
          std::ranges::max(factors[i], {}, [&](TermId id) { return std::pair(counts[id], ~id); });
      const auto [place, added] = places.emplace(commonest, brackets.size());
      if (added) brackets.emplace_back();
      brackets[place->second].push_back(i);
    }
    if (brackets.size() == operands.size() || depth == kMostNestedFactors)
      return gate(op, operands);
    Operands result;
    for (const std::vector<std::size_t>& bracket : brackets) {
      std::unordered_map<TermId, std::size_t> uses;
      for (const std::size_t i : bracket) {
        for (const TermId each : factors[i]) ++uses[each];
      }
      const auto is_common = [&](TermId id) { return uses[id] == bracket.size(); };
      Operands common = factors[bracket[0]];
      std::erase_if(common, std::not_fn(is_common));
      Operands rests;
      for (const std::size_t i : bracket) {
        std::erase_if(factors[i], is_common);
        rests.push_back(gate(dual(op), factors[i]));
      }
      common.push_back(factored(op, rests, depth + 1));
      result.push_back(bracket.size() == 1 ? operands[bracket[0]] : gate(dual(op), common));
    }
    return factored(op, result, depth + 1);
  }

  void factor() {
    rewrite([&](TermId id, Op op) { return factored(op, images_of(graph_[id].operands), 0); });
  }

  void merge() {
    const std::unordered_set<TermId> simple = read_once(terms_, graph_, atoms_);
    std::map<Operands, Operands> by_parents;
    std::unordered_map<TermId, const Operands*> companions;
    for (const TermId id : graph_.terms()) {
      Operands parents = graph_[id].parents;
      const Op op = terms_[parents[0]].op;
      const auto is_alike = [&](TermId parent) { return parent != id && is(parent, op); };
      if (!is_gate(parents[0]) || !std::ranges::all_of(parents, is_alike)) continue;
      if (parents.size() == 1 && !simple.contains(id)) continue;
      std::ranges::sort(parents);
      Operands& together = by_parents[std::move(parents)];
      together.push_back(id);
      companions[id] = &together;
    }
    rewrite([&](TermId id, Op op) {
      Operands operands;
      std::unordered_set<const Operands*> done;
      for (const TermId operand : graph_[id].operands) {
        const auto found = companions.find(operand);
        if (found == companions.end()) {
          operands.push_back(images_.at(operand));
        } else if (done.insert(found->second).second) {
          operands.push_back(gate(op, images_of(*found->second)));
        }
      }
      return gate(op, std::move(operands));
    });
  }

  Terms& terms_;
  const Atoms& atoms_;
  TermGraph graph_;
  std::unordered_map<TermId, TermId> images_;
  std::map<std::pair<Op, Operands>, TermId> gates_;
};

}  // namespace

bool is_logical(const Terms& terms, std::span<const TermId> roots, const Atoms& atoms) {
  const TermGraph graph(terms, roots, atoms);
  return std::ranges::all_of(graph.terms(), [&](TermId id) {
    const Term& term = terms[id];
    if (const auto atom = atoms.find(id); atom != atoms.end()) {
      return std::ranges::count(atom->second.values, std::optional<double>()) == 0;
    }
    return term.constant || term.op == Op::And || term.op == Op::Or || term.op == Op::Not ||
           (term.op >= Op::Equal && term.op <= Op::GreaterEqual) || is_count(terms, term);
  });
}

std::vector<TermId> preprocessed(Terms& terms, std::span<const TermId> roots, const Atoms& atoms) {
  try {
    return Preprocessor(terms, roots, atoms).run();
  } catch (const LimitError&) {
    return {roots.begin(), roots.end()};  // a term has grown too deep
  }
}

std::vector<TermId> simple_modules(const Terms& terms, std::span<const TermId> roots,
                                   const Atoms& atoms) {
  const TermGraph graph(terms, roots, atoms);
  const std::unordered_set<TermId> simple = read_once(terms, graph, atoms);
  std::vector<TermId> found;
  std::unordered_set<TermId> inside;
  for (auto id = graph.terms().rbegin(); id != graph.terms().rend(); ++id) {
    if (!inside.contains(*id)) {
      if (!simple.contains(*id) || atoms.contains(*id) || terms[*id].type != Type::Condition)
        continue;
      found.push_back(*id);
    }
    inside.insert(graph[*id].operands.begin(), graph[*id].operands.end());
  }
  return found;
}

}  // namespace sam::split
