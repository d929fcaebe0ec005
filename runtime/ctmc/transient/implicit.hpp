// The linear system of an implicit step, x − gamma x Q = b, which is nearly all that CVODE costs.
//
// It is solved by dense GTH elimination, by sparse LU factors (KLU) or by GMRES, whichever is
// predicted to cost least.
// See Stewart, "Introduction to the Numerical Solution of Markov Chains" (1994), chapter 8.
#pragma once

#include <memory>
#include <span>

#include "runtime/ctmc/inflows.hpp"

namespace sam::ctmc::transient {

struct ImplicitStep {
  double gamma = 0;
  bool new_rates = false;  // since the last call
  std::span<const double> probabilities;
  std::span<const double> weights;  // x_i is wanted to well within 1 / weights_i
};

class ImplicitSolver {
 public:
  virtual ~ImplicitSolver() = default;
  // Replaces b by x. False if that takes a shorter step. Adds to `work` what it has cost.
  virtual bool solve(const ImplicitStep& step, std::span<double> b, double& work) = 0;
};

enum class Linear { Dense, Klu, Krylov };

struct LinearChoice {
  Linear kind = Linear::Dense;
  double work = 0;  // for each step
};

// By the fill that an ordering predicts. `stiffness` is the fastest rate times the longest step.
LinearChoice choose_linear(const Inflows& inflows, bool varying, double stiffness);

// What a step of the iterative solver costs, which no choice exceeds by much.
double krylov_work(std::size_t states, std::size_t transitions);

// The inflows must outlive these, and their rates may change between calls.
std::unique_ptr<ImplicitSolver> make_implicit_solver(Linear kind, const Inflows& inflows);
std::unique_ptr<ImplicitSolver> make_krylov_solver(const Inflows& inflows);

}  // namespace sam::ctmc::transient
