// Multilevel aggregation: a hierarchy of ever smaller chains, and the cycles over it.
//
// Sweeps remove the error between strongly coupled states, but hardly move probability from one
// cluster of them to another. A coarse level solves for one number x_I for each aggregate, so that
// state i gets w_i x_I, and is itself helped by the next level. The finest level belongs to the
// caller, who sweeps it before and after a cycle. No error bound rests on any of this.
// See Horton and Leutenegger, "A multi-level solution algorithm for steady-state Markov chains",
// SIGMETRICS (1994).
#pragma once

#include <deque>
#include <span>
#include <vector>

#include "runtime/ctmc/multilevel/level.hpp"

namespace sam::ctmc::multilevel {

// With a shift, sweeps need no coarser level once no exit rate is over this many times the shift.
inline constexpr double kSweepsSuffice = 8;
// With a shift, the weights are probabilities, and are kept above this.
inline constexpr double kLeastWeight = 1e-200;

struct Coarsening {
  // How many times fewer states the first coarse level has, and each further one. A ratio of 1
  // means a single pairing, which gives each time scale of a stiff chain a level of its own.
  State first_ratio = 1;
  State ratio = 1;
  // A correction that is constant on large aggregates falls short of a smooth error by this factor.
  double overcorrection = 1;
};

template <class Number>
class Hierarchy {
 public:
  explicit Hierarchy(Coarsening coarsening = {}) : coarsening_(coarsening) {}

  // Makes the coarse levels of a graph with these positive weights, for equations with this shift.
  // Aggregates that were chosen before are kept.
  template <class Graph>
  void build(const Graph& graph, std::span<const Number> weights, Number shift = 0) {
    coarsen(0, graph, weights, {}, shift);
    build_below(shift);
  }

  // Makes the next levels choose their aggregates afresh.
  void forget_aggregates() { levels_.clear(); }

  // Halves the step of each sweep in multiplicative cycles from now on.
  void damp() { damped_ = true; }

  // The first coarse level. The caller sets its b for a linear cycle, and reads its x after any.
  [[nodiscard]] Level<Number>& first() { return levels_.front(); }

  // For x Q = 0, from weights however far off. It never subtracts, and gives positive factors. It
  // makes the levels as it goes, so a linear cycle needs build() again.
  template <class Graph>
  void multiplicative_cycle(const Graph& graph, std::span<const Number> weights) {
    coarsen(0, graph, weights, {}, 0);
    multiplicative_cycle(0, static_cast<double>(graph.transitions()));
  }

  // A W-cycle for x Q = −b, where b adds up to 0. Any multiple of the weights may be added to x,
  // and it takes the one that leaves the aggregate of the reference state at 0.
  void singular_cycle(State reference) { singular_cycle(0, reference); }

  // A V-cycle for x (shift I − Q) = b. The shift may differ a little from that of build().
  void set_shift(Number shift);
  void shifted_cycle() { shifted_cycle(0); }
  [[nodiscard]] double work_of_shifted_cycle() const;

 private:
  template <class Graph>
  void coarsen(std::size_t depth, const Graph& finer, std::span<const Number> weights,
               std::span<const Number> masses, Number shift);
  void build_below(Number shift);
  void smooth(Level<Number>& level, Number largest_flow) const;
  void multiplicative_cycle(std::size_t depth, double last_doubled);
  void singular_cycle(std::size_t depth, State finer_reference);
  void shifted_cycle(std::size_t depth);

  Coarsening coarsening_;
  std::deque<Level<Number>> levels_;
  std::size_t last_ = 0;  // the coarsest level that build() has made
  bool damped_ = false;
};

// Empty masses are 1.
template <class Number>
template <class Graph>
void Hierarchy<Number>::coarsen(std::size_t depth, const Graph& finer,
                                std::span<const Number> weights, std::span<const Number> masses,
                                Number shift) {
  const auto mass_of = [&](State i) { return masses.empty() ? 1 : masses[i]; };
  if (depth == levels_.size()) {
    // In a single pairing the states with the largest flows choose first, or others would take
    // their partners. With a shift the weights soon change, so there the rates decide.
    std::vector<State> order;
    if (coarsening_.ratio == 1) {
      order = by_largest_flow<Number>(
          finer, [&](State i) { return shift > 0 ? 1 / mass_of(i) : weights[i]; });
    }
    const State ratio = depth == 0 ? coarsening_.first_ratio : coarsening_.ratio;
    levels_.emplace_back().aggregates = aggregate(finer, weights, order, ratio);
  }
  Level<Number>& level = levels_[depth];
  level.set_rates(finer, weights);
  sum_over(level.aggregates, [&](State i) { return weights[i] * mass_of(i); }, level.masses);
  level.set_shift(shift);
  level.b.assign(level.size(), 0);
  level.x.assign(level.size(), 1);
}

extern template class Hierarchy<double>;
extern template class Hierarchy<long double>;

}  // namespace sam::ctmc::multilevel
