// The coarse-level correction of a chain's flows, to be made between Gauss–Seidel sweeps.
//
// The multilevel hierarchy gives a number c_I for each aggregate. The flow f_i through each of its
// members then becomes c_I f_i, or f_i + c_I f_i where the correction is linear.
// See Stewart, "Introduction to the Numerical Solution of Markov Chains" (1994), chapter 6.
#pragma once

#include <span>
#include <vector>

#include "runtime/ctmc/multilevel/hierarchy.hpp"
#include "runtime/ctmc/steady_state/gauss_seidel.hpp"

namespace sam::ctmc::steady_state {

using multilevel::kNegligibleFlow;

template <class Number>
class CoarseCorrection {
 public:
  CoarseCorrection(const IrreducibleChain& subchain, const GaussSeidel<Number>& gauss_seidel,
                   multilevel::Coarsening coarsening)
      : subchain_(subchain),
        gauss_seidel_(gauss_seidel),
        overcorrection_(coarsening.overcorrection),
        hierarchy_(coarsening) {}

  multilevel::Hierarchy<Number>& hierarchy() { return hierarchy_; }

  // The multiplicative correction, which serves however far off the flows are.
  void scale_flows(std::span<Number> flows);

  // Prepares the linear corrections below, which do well as long as the flows stay near these.
  void linearize(std::span<const Number> flows);
  void correct_flows(std::span<Number> flows);
  // The majorants have any sign, and a source in each state.
  void correct_majorants(std::span<Number> majorants, std::span<const Number> sources,
                         std::span<const Number> flows);

 private:
  [[nodiscard]] std::vector<Number> weights(std::span<const Number> flows) const;
  [[nodiscard]] std::vector<Number> aggregated(std::span<const Number> flows);
  template <class Correct>
  void correct_linearly(std::span<const Number> values, std::span<const Number> sources,
                        std::span<const Number> flows, const Correct& correct);

  const IrreducibleChain& subchain_;
  const GaussSeidel<Number>& gauss_seidel_;
  double overcorrection_;
  multilevel::Hierarchy<Number> hierarchy_;
  std::vector<Number> linearized_flows_;  // summed over each aggregate
  State busiest_ = 0;                     // at that time
  unsigned scalings_ = 0;                 // since then
};

extern template class CoarseCorrection<double>;
extern template class CoarseCorrection<Real>;

}  // namespace sam::ctmc::steady_state
