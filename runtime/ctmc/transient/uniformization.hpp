// Uniformization: p(t) = sum over k of Poisson(k; rate t) p(0) P^k, where P = I + Q / rate has no
// negative entry (Stewart, Introduction to the Numerical Solution of Markov Chains, chapter 8).
#pragma once

#include <vector>

#include "runtime/ctmc/product.hpp"
#include "runtime/ctmc/transient/task.hpp"

namespace sam::ctmc::transient {

// The matrix P.
struct UniformChain {
  explicit UniformChain(const Chain& chain);

  void step(std::span<const double> from, std::span<double> to) const {
    product.apply(stay, 1 / rate, from, to);
  }

  Product product;
  double rate = 0;
  std::vector<double> stay;
  std::vector<bool> absorbing;
  double step_error = 0;  // relative, that one step adds to each probability
};

// Times that are not reached within `step_limit` products have unbounded errors.
Table uniformize(const UniformChain& chain, const Task& task, double step_limit);

}  // namespace sam::ctmc::transient
