// Solves a state graph of a model with `every`, `at` or `after` rules.
#pragma once

#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include "compiler/evaluate/evaluator.hpp"
#include "compiler/explore/graph.hpp"
#include "grammar/diagnostic.hpp"
#include "runtime/ctmc/chain.hpp"

namespace sam::clocks {

// Earned per unit time in a state, and at once by a move. An empty vector stands for zeros, and
// values may have either sign.
struct Reward {
  // weights[state] × term(t), for a term in t alone. Only `integral` takes these.
  struct Varying {
    std::vector<double> weights;
    const Terms* terms = nullptr;
    TermId term = 0;
  };

  std::vector<double> weights;   // one for each state, merged ones included
  std::vector<double> impulses;  // one for each of StateGraph::moves, whatever its timing
  std::vector<Varying> varying;
};

struct Estimate {
  double value = 0;  // NaN where it is undefined
  double error = 0;  // relative; 0 beside a value of 0 or infinity means that it is exact
  Method method = Method::Auto;
};

using Estimates = std::vector<Estimate>;
using Curves = std::vector<Estimates>;  // [reward or state][time]

struct Options {
  double tolerance = 1e-6;
  Method method = Method::Auto;
  bool second_method = false;  // for --verify; the same method name comes back if there is none
  Progress progress;
};

// Each function throws LimitError where no method applies. It aims at the tolerance, and otherwise
// gives the best that it reached: the caller refuses such a value, and names the --tolerance that
// would do. Times are at least 0 and come in any order; a value is the one just after its instant.
// The graph must have been explored without symmetry. It and the program must outlive the solver.
class Solver {
 public:
  Solver(const Program& program, const StateGraph& graph, Options options = {});
  Solver(Solver&&) noexcept;
  Solver& operator=(Solver&&) noexcept;
  ~Solver();

  // The expected weight at each time. Impulses are ignored.
  Curves at(std::span<const Reward> rewards, std::span<const double> times);
  // What is earned from 0 to each time, without StateGraph::start_firings.
  Curves integral(std::span<const Reward> rewards, std::span<const double> times);
  // What is earned per unit time in the long run.
  Estimates long_run(std::span<const Reward> rewards);
  // What is earned until a merged state is entered, the move into it included. If that may never
  // happen, it is infinite unless nothing is earned where the process ends up instead.
  Estimates until_merged(std::span<const Reward> rewards);
  // The probability of ending in each of StateGraph::merged, and then of never entering one.
  Estimates endings();

  // With R the probability of being in no merged state: −R′/R from the right at each time,
  Estimates hazard(std::span<const double> times);
  // and the first time at which R is at most `level`, which is infinite if there is none.
  Estimate life(double level);

  // The probability of each state.
  Curves states_at(std::span<const double> times);
  Estimates states_in_long_run();

  // The traps that the calls so far have run into, each once. Those that can be seen from the
  // graph alone are among them.
  [[nodiscard]] Diagnostics warnings() const;

 private:
  struct Work;
  std::unique_ptr<Work> work_;
};

}  // namespace sam::clocks
