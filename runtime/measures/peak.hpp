// The least upper bound of a curve, by branch and bound over cells of time.
//
// The curve is solved on a mesh that resolves it (peak_mesh.hpp). Over a cell [a, b] it then lies
// under its chord plus K (t − a)(b − t), where K is a multiple of the second divided differences
// beside the cell (Breiman and Cutler, A deterministic algorithm for global optimization, 1993). A
// cell is divided for as long as that bound is above the best value by more than the tolerance.
// Interval arithmetic over the curve's expression shows the jumps that its comparisons may make.
#pragma once

#include "runtime/measures/nested_solver.hpp"

namespace sam::measures {

// Primitive::Peak. Times at which the curve is undefined do not count.
NestedSolution solve_peak(const Model& model, const RewardQuery& query, const SolveOptions& options,
                          double tolerance);

}  // namespace sam::measures
