// Symmetric Gauss–Seidel sweeps over the balance equations, on the chain's own rows.
//
// A sweep sets π_j = Σ π_i q_ij / q_j for each j in turn, forward and then backward. It works on
// the flows f_j = π_j q_j. See Stewart, "Introduction to the Numerical Solution of Markov Chains"
// (1994), chapter 3.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "runtime/ctmc/steady_state/irreducible_chain.hpp"

namespace sam::ctmc::steady_state {

// Each state pushes its flow on, so no transpose is needed. What a state receives is kept in two
// sums, from earlier and from later states; a sweep up and down then reads each transition once.
//
// The states may be cut into strips that are swept at the same time. Flows between strips count as
// coming from later states, and are handed over after each half of a sweep.
template <class Number>
class GaussSeidel {
 public:
  // Makes a single strip if too many transitions would cross between more.
  explicit GaussSeidel(const IrreducibleChain& subchain, unsigned strips = 1);

  // Goes up with the flows `from_later`, adding to `from_earlier`, which holds 0 or a source for
  // each state, and comes down again, which gives `next_from_later`. That may be the same
  // array as `from_later`. One call at a time.
  void sweep(std::span<const Number> from_later, std::span<Number> from_earlier,
             std::span<Number> next_from_later) const;

  // Gives the flows from later states if these are the flows through each state.
  void find_from_later(std::span<const Number> flows, std::span<Number> from_later) const;

  // The mean holding time is 1 / q_j. A state's value is its flow times this.
  [[nodiscard]] Number holding_time(State state) const { return holding_times_[state]; }

 private:
  // The transitions from one strip to another, and room for their flows.
  struct Border {
    std::vector<Transition> transitions;
    std::vector<Number> halfway;  // once received, the sums that were there before
    std::vector<Number> at_end;
  };

  bool cut_into(unsigned strips);
  [[nodiscard]] std::size_t strips() const { return bounds_.size() - 1; }
  [[nodiscard]] Border& border(std::size_t from, std::size_t to) const {
    return borders_[(from * strips()) + to];
  }
  void forward_pass(std::size_t strip, const Number* from_later, Number* from_earlier) const;
  template <class FlowOf>
  void backward_pass(std::size_t strip, FlowOf flow_of, Number* next) const;
  void leave_restart_state(Number flow, Number* next) const;
  template <class FlowOf>
  void send(std::size_t strip, FlowOf flow_of, std::vector<Number> Border::* flows) const;
  void receive(std::size_t strip, std::vector<Number> Border::* flows, Number* sums) const;

  const IrreducibleChain& subchain_;
  std::vector<Number> holding_times_;
  std::vector<std::uint32_t> backward_;  // how many transitions of each row lead to earlier states
  std::vector<State> bounds_;            // of the strips; the restart state is in the last
  mutable std::vector<Border> borders_;
};

extern template class GaussSeidel<double>;
extern template class GaussSeidel<Real>;

}  // namespace sam::ctmc::steady_state
