// Accelerated sweeps towards flows that balance in every state.
#pragma once

#include <span>
#include <vector>

#include "runtime/ctmc/steady_state/anderson.hpp"
#include "runtime/ctmc/steady_state/coarse_correction.hpp"
#include "runtime/ctmc/steady_state/pace.hpp"
#include "runtime/ctmc/steady_state/sweeps.hpp"

namespace sam::ctmc::steady_state {

// The yardstick of a flow f is f + knee √f. With a knee of 0, rare states count like likely ones,
// and may need a sweep for each turn on the long way to them. The root makes a reversible chain's
// equations symmetric, so that far tails converge as fast as the bulk, if less accurately.
template <class Number>
class Relaxation {
 public:
  // For the balance equations themselves. It starts from these flows, or from 0 if there are none.
  Relaxation(const Part& part, const Sweeper<Number>& sweeper, std::vector<Number> flows,
             Number knee);

  // Gives each state a source, the yardstick of its entry in `flows`. It all leaves at the anchor,
  // and the solution then has any sign. To be called before the first sweep.
  void add_sources(std::span<const Number> flows, State anchor);

  // From now on each step also corrects whole groups of states, at the cost of several sweeps.
  void use_groups(CoarseCorrection<Number>& groups);

  Change advance();

  // Starts again from a flow into one state alone.
  void restart_at(State state);
  void rescale(Number factor);
  void set_knee(Number knee);

  // As the last sweep left them.
  [[nodiscard]] Number flow(std::size_t state) const {
    return from_earlier_[state] + next_from_later_[state];
  }
  std::vector<Number> take_flows();

 private:
  void prepare();
  void put_sources(std::span<Number> sums) const;
  void sweep_on();
  void correct_groups();
  Change measure();

  const Part& part_;
  const Sweeper<Number>& sweeper_;
  std::vector<Number> from_later_;
  std::vector<Number> from_earlier_;
  std::vector<Number> next_from_later_;
  Number knee_;
  std::span<const Number> sourced_;  // empty without sources
  State anchor_ = 0;
  Number drain_ = 0;
  Anderson anderson_;
  int sweeps_ = 0;
  bool accelerated_ = false;
  Change change_;
  CoarseCorrection<Number>* groups_ = nullptr;
  double moved_ = kUnbounded;  // the flows' changes since the groups were weighed
  bool far_off_ = false;       // too far for a linear correction
};

extern template class Relaxation<double>;
extern template class Relaxation<Real>;

}  // namespace sam::ctmc::steady_state
