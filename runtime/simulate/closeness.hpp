// A rough chance that a condition soon comes to hold, read from its formula alone: `and`
// multiplies, `or` adds, and a sum that is k short of a bound needs k steps. It is the
// compositional importance function of Budde, D'Argenio and Monti (ACM TOMACS 32, 2022), with
// chances in place of counts.
#pragma once

#include <array>
#include <vector>

#include "compiler/evaluate/evaluator.hpp"

namespace sam::simulation {

class Closeness {
 public:
  explicit Closeness(const Program& program);

  // Learns how likely each slot is to go up and down, from one jump.
  void note_jump(const Word* from, const Word* to, double chance);
  // In the evaluator's state. It is 1 if the condition is already as wanted.
  [[nodiscard]] double chance(Evaluator& state, TermId condition, bool wanted) const {
    return chance(state, condition, wanted, 0);
  }

 private:
  struct Mean {
    double sum = 0;
    double count = 0;
  };
  // One way for a sum to move.
  struct Shift {
    double chance;
    double size;
    bool repeats;
  };

  double chance(Evaluator& state, TermId condition, bool wanted, int depth) const;
  double chance_of_slot(Evaluator& state, SlotId slot, bool up, int depth) const;
  double chance_of_comparison(Evaluator& state, const Term& term, bool wanted, int depth) const;
  void add_shifts(Evaluator& state, TermId id, double factor, int depth,
                  std::vector<Shift>& shifts) const;

  const Program& program_;
  std::vector<std::array<Mean, 2>> steps_;    // by slot: down and up
  std::vector<std::vector<TermId>> writers_;  // by slot: the conditions of some rules that set it
};

}  // namespace sam::simulation
