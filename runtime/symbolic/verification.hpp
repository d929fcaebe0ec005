// A formula against the numerical solver, which shares with it only the graph.
#pragma once

#include <optional>

#include "runtime/measures/solve.hpp"
#include "runtime/symbolic/algebra.hpp"

namespace sam::symbolic {

// At the model's parameters. `variable` stands for t or s. NaN where the formula is singular.
double value_of(const Formula& formula, const Model& model, double variable = 0);

// Whether it has a number that could not be written exactly.
bool has_rounded_numbers(const Formula& formula);

// Cancels: the two differ by no more than the rounding of the formula's terms, which are far
// larger.
enum class Agreement { Agrees, Cancels, Differs, Singular, Unsolved };

// A curve is compared at a few times, and a transform with a quadrature of the curve.
Agreement compare_with_solver(const Formula& formula, bool transform, Model model,
                              std::size_t measure, SolveOptions options);

// The measure's value, or a curve's at that time, if the solver finds it to about six digits.
std::optional<double> solved_value(Model model, std::size_t measure, double time,
                                   SolveOptions options);

// A time at which a curve has begun to change.
double typical_time(Model model, std::size_t measure, SolveOptions options);

}  // namespace sam::symbolic
