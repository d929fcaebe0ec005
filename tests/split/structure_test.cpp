#include "compiler/split/structure.hpp"

#include <doctest/doctest.h>
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <random>
#include <string>
#include <vector>

#include "compiler/check/arithmetic.hpp"
#include "compiler/split/preprocessing.hpp"
#include "tests/support/close.hpp"
#include "tests/support/models.hpp"
#include "tests/support/runs.hpp"

namespace sam::split {
namespace {

class RandomTerms {
 public:
  explicit RandomTerms(unsigned seed) : random_(seed) {}

  std::string condition(int depth) {
    static constexpr std::array kComparisons = {"<", "<=", "=", "<>", ">", ">="};
    switch (depth <= 0 ? 0 : pick(6)) {
      case 0: return fmt::format("(x[{}] > {})", 1 + pick(4), pick(2));
      case 1: return fmt::format("(not {})", condition(depth - 1));
      case 2: return three("({} and {} and {})", &RandomTerms::condition, depth);
      case 3: return three("({} or {} or {})", &RandomTerms::condition, depth);
      default:
        return fmt::format("({} {} {})", number(depth), kComparisons[pick(6)], number(depth - 2));
    }
  }

  std::string number(int depth) {
    switch (depth <= 0 ? pick(3) : 3 + pick(9)) {
      case 0: return fmt::format("x[{}]", 1 + pick(4));
      case 1: return fmt::format("(0.1 * x[{}])", 1 + pick(4));
      case 2: return fmt::format("{}", pick(2) == 0 ? pick(4) : 0.3);
      case 3: return three("({} + {} + {})", &RandomTerms::number, depth);
      case 4: return three("({} - {} + {})", &RandomTerms::number, depth);
      case 5: return three("max({}, {}, {})", &RandomTerms::number, depth);
      case 6: return three("({} + {} + {})", &RandomTerms::condition, depth);
      case 7: return fmt::format("(5 - 2 * {} / 3)", number(depth - 1));
      case 8: return fmt::format("({} * abs({}))", number(depth - 1), number(depth - 1));
      case 9: return fmt::format("(if {} then {} else 1)", condition(depth - 1), number(depth - 1));
      case 10: return fmt::format("x[x[{}] + 1]", 1 + pick(4));
      default: return fmt::format("x[x[{}] + x[{}] + {}]", 1 + pick(4), 1 + pick(4), pick(2));
    }
  }

 private:
  int pick(int count) { return static_cast<int>(random_() % count); }
  std::string three(const char* form, std::string (RandomTerms::*make)(int), int depth) {
    const std::string a = (this->*make)(depth - 1);
    const std::string b = (this->*make)(depth - 1);
    return fmt::format(fmt::runtime(form), a, b, (this->*make)(depth - 1));
  }

  std::mt19937 random_;
};

// State k of each group is x = k.
Model model_of_term(const std::string& text) {
  return test::model_of(R"(
    state x[1..4] : 0..2 = 0
    event step[i in 1..4] when x[i] < 2 rate i -> x[i] := x[i] + 1
    let term = )" + text);
}

using Digits = std::array<int, 4>;

Digits digits_of(int number) { return {number % 3, number / 3 % 3, number / 9 % 3, number / 27}; }

double value_in(const Model& model, TermId term, const Digits& x) {
  return model.terms.evaluate(term, [&](const Term& leaf) { return x[leaf.index]; });
}

double chance_of(int group, int value) { return std::array{0.5, 0.3, 0.2}[(group + value) % 3]; }

std::vector<double> class_chances(const Structure& structure) {
  std::vector<double> chances(structure.diagram.all_classes());
  for (Variable v = 0; v < structure.factors.size(); ++v) {
    const Factor& factor = structure.factors[v];
    for (int k = 0; k < 3; ++k) {
      chances[structure.diagram.offset(v) + factor.classes[k]] += chance_of(factor.group, k);
    }
  }
  return chances;
}

TEST_CASE("a diagram has its term's value in every state, and faults where it does") {
  int faulty = 0;
  const int runs = test::property_runs(400);
  for (int seed = 0; seed < runs; ++seed) {
    RandomTerms random(seed);
    const std::string text = seed % 2 == 0 ? random.condition(3) : random.number(3);
    INFO(text);
    const Model model = model_of_term(text);
    const TermId term = model.formulas.back().term;
    SplitModel split(model, {});
    const auto faults = test::error_of([&] {
      for (int state = 0; state < 81; ++state) value_in(model, term, digits_of(state));
    });
    if (!faults.empty()) {
      ++faulty;
      CHECK_THROWS_AS(structure_of(split, {&term, 1}), InputError);
      continue;
    }
    const Structure structure = structure_of(split, {&term, 1});
    const Diagram& diagram = structure.diagram;
    for (int state = 0; state < 81; ++state) {
      const Digits x = digits_of(state);
      NodeId node = structure.roots[0];
      while (!diagram.is_terminal(node)) {
        const Factor& factor = structure.factors[diagram.variable(node)];
        node = diagram.children(node)[factor.classes[x[factor.group]]];
      }
      REQUIRE_EQ(diagram.value(node), value_in(model, term, x));
    }
  }
  CHECK_GT(faulty, runs / 50);
  CHECK_LT(faulty, runs / 2);
}

TEST_CASE("probabilities, conditional probabilities and criticality match sums over all states") {
  for (int seed = 0; seed < test::property_runs(150); ++seed) {
    const std::string text = RandomTerms(seed).condition(2);
    INFO(text);
    const Model model = model_of_term(text);
    const TermId term = model.formulas.back().term;
    SplitModel split(model, {});
    Structure structure;
    if (!test::error_of([&] { structure = structure_of(split, {&term, 1}); }).empty()) continue;
    // The sum over the states in which a group, if any, has that value.
    const auto sum_given = [&](int group, int value, const auto& counts) {
      double sum = 0;
      for (int state = 0; state < 81; ++state) {
        const Digits x = digits_of(state);
        double chance = 1;
        for (int g = 0; g < 4; ++g) chance *= g == group ? x[g] == value : chance_of(g, x[g]);
        if (counts(x)) sum += chance;
      }
      return sum;
    };
    const auto holds = [&](const Digits& x) { return value_in(model, term, x) != 0; };
    const NodeId root = structure.roots[0];
    const std::vector<double> chances = class_chances(structure);
    CHECK_CLOSE(expectations(structure.diagram, root, chances, if_true)[root],
                sum_given(-1, 0, holds), 1e-13);
    const auto given = conditional_expectations(structure.diagram, root, chances, if_true);
    const std::vector<ClassChange> changes = changes_of(structure);
    const auto critical =
        Criticality(structure.diagram, root, changes, 0, 1).probabilities(chances);
    for (std::size_t i = 0; i < changes.size(); ++i) {
      const auto [variable, from, to] = changes[i];
      const Factor& factor = structure.factors[variable];
      const auto example = [&](Class c) {
        return static_cast<int>(std::ranges::find(factor.classes, c) - factor.classes.begin());
      };
      const int after = example(to);
      CHECK_CLOSE(given[structure.diagram.offset(variable) + to],
                  sum_given(factor.group, after, holds), 1e-13);
      const auto enters = [&](Digits x) {
        const bool before = holds(x);
        x[factor.group] = after;
        return !before && holds(x);
      };
      CHECK_CLOSE(critical[i], sum_given(factor.group, example(from), enters), 1e-13);
    }
  }
}

Structure structure_of_failure(int parts, const std::string& failure) {
  SplitModel split(test::model_of(fmt::format(R"(
    param n = {}
    state a[1..n] = true  state b[1..n] = true
    event fa[i in 1..n] when a[i] rate 1 -> a[i] := false
    event fb[i in 1..n] when b[i] rate 1 -> b[i] := false
    failure {})",
                                              parts, failure)),
                   {});
  return structure_of(split, {&split.model().failure, 1});
}

TEST_CASE("a count over 10,000 groups takes a few nodes for each") {
  const Structure structure = structure_of_failure(
      5000, "2 * n - (count(i in 1..n: a[i]) + count(i in 1..n: b[i])) >= 9998");
  CHECK_LT(structure.diagram.size(), 30'010);
  std::vector<double> chances;
  for (int i = 0; i < 10'000; ++i) chances.insert(chances.end(), {1e-4, 1 - 1e-4});
  const NodeId root = structure.roots[0];
  const long double q = 1 - 1e-4;
  const long double odds = 1e-4 / q;
  CHECK_CLOSE(expectations(structure.diagram, root, chances, if_true)[root],
              std::pow(q, 10'000) * (1 + (10'000 * odds) + (49'995'000 * odds * odds)), 1e-10);
}

TEST_CASE("variables are interleaved where a depth-first order would be exponential") {
  const Structure structure = structure_of_failure(
      40, "count(i in 1..n: not a[i]) > 30 or any(i in 1..n: not a[i] and not b[i])");
  CHECK_LT(structure.diagram.size(), 2000);
}

// Gates over shared events and earlier gates, and over small modules.
struct RandomTree {
  RandomTree(unsigned seed, int shared, int gates) : random(seed) {
    std::vector<TermId> inputs(shared);
    std::ranges::generate(inputs, [&] { return event(); });
    for (int i = 0; i < gates; ++i) {
      std::vector<TermId> operands = {inputs.back(), inputs[random() % shared]};
      if (random() % 2 == 0) operands[0] = inputs[inputs.size() - 1 - (random() % shared)];
      if (random() % 2 == 0) operands.push_back(inputs[random() % inputs.size()]);
      if (random() % 3 == 0) operands.push_back(gate({event(), event(), gate({event(), event()})}));
      if (random() % 9 == 0) operands.push_back(terms.parameter(i, i % 2, Type::Condition));
      inputs.push_back(gate(operands));
    }
    roots.assign(inputs.end() - (gates / 4), inputs.end());
  }

  // Some atoms are negations.
  TermId event() {
    const auto variable = static_cast<Variable>(atoms.size());
    const TermId slot = terms.slot(variable, Type::Condition);
    const bool negated = random() % 4 == 0;
    const TermId atom = negated ? terms.make(Op::Not, {slot}) : slot;
    atoms[atom] = {variable, {negated ? 1 : 0, negated ? 0 : 1}};
    return atom;
  }

  TermId gate(const std::vector<TermId>& operands) {
    const auto kind = random() % 8;
    if (kind == 0) {
      return terms.make(Op::GreaterEqual, {terms.make(Op::Add, operands), terms.literal(2)});
    }
    const TermId plain = terms.make(kind % 2 == 0 ? Op::And : Op::Or, operands);
    return kind == 1 ? terms.make(Op::Not, {plain}) : plain;
  }

  // Of every term, in a random state.
  std::vector<double> values() {
    state.resize(atoms.size());
    for (Class& each : state) each = random() % 2;
    std::vector<double> found;
    for (TermId id = 0; id < terms.size(); ++id) {
      std::vector<double> operands;
      for (const TermId operand : terms[id].operands) operands.push_back(found[operand]);
      const Term& term = terms[id];
      found.push_back(term.op == Op::Slot ? state[term.index]
                      : term.constant     ? term.value
                                          : compute(term.op, operands));
    }
    return found;
  }

  std::mt19937 random;
  Terms terms;
  Atoms atoms;
  std::vector<TermId> roots;
  std::vector<Class> state;
};

TEST_CASE("preprocessing keeps every value") {
  for (int seed = 0; seed < test::property_runs(100); ++seed) {
    RandomTree tree(seed, 4, 16);
    const std::vector<TermId> after = preprocessed(tree.terms, tree.roots, tree.atoms);
    REQUIRE(is_logical(tree.terms, after, tree.atoms));
    for (int i = 0; i < 30; ++i) {
      const std::vector<double> values = tree.values();
      for (std::size_t k = 0; k < after.size(); ++k) {
        REQUIRE_EQ(values[after[k]], values[tree.roots[k]]);
      }
    }
  }
}

TEST_CASE("a tree that is too large to build as it is written keeps its values") {
  for (int seed = 0; seed < test::property_runs(4); ++seed) {
    RandomTree tree(seed, 60, 300);
    const Minimal built =
        diagram_of(tree.terms, tree.roots, tree.atoms, std::vector<Class>(tree.atoms.size(), 2));
    for (int i = 0; i < 100; ++i) {
      const std::vector<double> values = tree.values();
      for (std::size_t k = 0; k < built.roots.size(); ++k) {
        NodeId node = built.roots[k];
        while (!built.diagram.is_terminal(node)) {
          const Variable variable = built.diagram.variable(node);
          const Class own = built.classes[variable][tree.state[built.origins[variable]]];
          node = built.diagram.children(node)[own];
        }
        REQUIRE_EQ(built.diagram.value(node), values[tree.roots[k]]);
      }
    }
  }
}

TEST_CASE("a diagram stops at its limit") {
  Diagram diagram(std::vector<Class>{2}, 100);
  const auto fill = [&] {
    for (int i = 0; i < 100; ++i) diagram.constant(i);
  };
  CHECK_THROWS_AS(fill(), DiagramTooLarge);
}

}  // namespace
}  // namespace sam::split
