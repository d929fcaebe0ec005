// Integrals of a reward in t over the stays of histories: Gauss–Legendre quadrature,
// ∫ f ≈ Σ wᵢ f(xᵢ), on the cells of a time mesh that resolves the reward (numerics/time_mesh.hpp).
#pragma once

#include <map>
#include <utility>
#include <vector>

#include "compiler/evaluate/evaluator.hpp"
#include "runtime/numerics/time_mesh.hpp"

namespace sam::simulation {

// A mesh is dear, and every history would make it again. So it is made from 0 to a power of 2, and
// kept. An integral does not depend on what was asked before. One for each thread.
class Quadrature {
 public:
  explicit Quadrature(const Program& program) : program_(program) {}

  // Throws InputError where the term has no value.
  double integral(TermId term, const PackedState& state, double from, double to);

 private:
  const Program& program_;
  Terms terms_;  // the model's, and the terms in t alone that states make of them
  // By such a term and the exponent of the end. Empty if the term has no value at some time.
  std::map<std::pair<TermId, int>, std::vector<Cell>> meshes_;
};

}  // namespace sam::simulation
