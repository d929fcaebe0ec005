// The jump chain of a model: the moves of a state, through any immediate rules, each with the
// probability λ / Σλ. It is exact for a Markov model. Clocks and rates in t stand as constant rates
// of about the same effect, which is enough to tell the likely ways from the unlikely.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <vector>

#include "compiler/explore/stepper.hpp"
#include "runtime/numerics/estimate.hpp"

namespace sam::simulation {

// What is followed along the chain, and from where.
struct Walk {
  std::vector<TermId> stops;
  std::vector<RewardStructure> rewards;  // of the kinds Unmerged, Term, Firings and Entries
  double baseline = 0;                   // taken from the rate of a Term
  std::optional<PackedState> origin;     // a return to it ends the walk
  bool leaves_origin = false;            // it begins there, and not at the model's start
  double horizon = kInfinity;            // the longest time of interest
};

struct Jumps {
  double rate = 0;               // of all; infinite at the start, which takes no time
  std::vector<double> earnings;  // of each reward, per unit time
  std::vector<double> chances;
  std::vector<RuleId> rules;     // empty at the start
  std::vector<Word> targets;     // one state after another
  std::vector<double> impulses;  // [jump][reward]
};

// One for each thread. Throws StateFault.
class JumpChain {
 public:
  JumpChain(const Program& program, const std::vector<TermId>& stops);

  void list_start(const Walk& walk, Jumps& jumps);
  // A move that changes nothing and earns nothing is left out.
  void list(const Walk& walk, const Word* state, Jumps& jumps);
  std::optional<std::uint32_t> stop_at(const Word* state) {
    return stepper_.stop_at(state, stops_, {});
  }

  Evaluator evaluator;  // free for the caller between calls

 private:
  double rate_of(const Step& step, double horizon);
  double impulse(RewardStructure reward, const Step& step);

  const Program& program_;
  std::vector<Stop> stops_;
  std::optional<Terms> terms_;  // the stepper's
  Stepper stepper_;
  Evaluator target_;
  std::map<TermId, double> profile_means_;
};

}  // namespace sam::simulation
