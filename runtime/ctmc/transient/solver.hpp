// Chooses the method for a task, and another if that one misses the tolerance.
#pragma once

#include <optional>

#include "runtime/ctmc/transient/matrix_exponential.hpp"
#include "runtime/ctmc/transient/prior_bounds.hpp"

namespace sam::ctmc::transient {

// The generator, the functionals and the factors must outlive it.
class Solver {
 public:
  // Functional::factor counts the generator's varying parts first, and then `factors`.
  Solver(const Generator& generator, const Functionals& functionals,
         const std::vector<const Profile*>& factors = {});

  // Fills in Task::known_zero itself.
  Table run(Task task, Method method);

 private:
  Table on_all_states(Task task, Method method);
  Table with_varying_rates(const Task& task, PriorBounds& bounds, Method method);
  Table with_constant_rates(const Task& task, PriorBounds& bounds, Method method);

  RateMatrix rates_;
  std::vector<MeshProfile> profiles_;

  std::optional<MatrixExponential> exponential_;
  const Functionals& functionals_;
};

}  // namespace sam::ctmc::transient
